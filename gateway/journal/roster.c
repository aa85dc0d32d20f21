#include "journal/roster.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    NO_SLOT = SPOOL_MAX_SINKS,
};

struct plan {
    struct sink_label labels[SPOOL_MAX_SINKS];
    size_t *slots;
    size_t count;
    unsigned taken; /* a bit for each slot */
};

static bool is_alike(const struct sink_label *one, const struct sink_label *other, enum likeness likeness)
{
    return (likeness == SAME_ADDRESS || strcmp(one->name, other->name) == 0) &&
           (likeness == SAME_NAME ||
            memcmp(one->address_digest, other->address_digest, sizeof(one->address_digest)) == 0);
}

static void give(struct plan *plan, size_t index, size_t slot)
{
    plan->slots[index] = slot;
    plan->taken |= 1U << slot;
}

static void match(struct plan *plan, const struct spool *spool, enum likeness likeness)
{
    for (size_t i = 0; i < plan->count; i++) {
        for (size_t slot = 0; plan->slots[i] == NO_SLOT && slot < SPOOL_MAX_SINKS; slot++) {
            const struct sink_label *label = &spool->sinks[slot].label;

            if (label->name && !(plan->taken & 1U << slot) && is_alike(label, &plan->labels[i], likeness))
                give(plan, i, slot);
        }
    }
}

/* If just one sink has gone and just one has come, it is the same one at a new address. */
static void follow_move(struct plan *plan, const struct spool *spool)
{
    const unsigned gone = spool->configured_sinks & ~plan->taken;

    if (__builtin_popcount(gone) != 1 || (size_t)__builtin_popcount(plan->taken) + 1 != plan->count)
        return;
    for (size_t i = 0; i < plan->count; i++) {
        if (plan->slots[i] == NO_SLOT) {
            give(plan, i, (size_t)__builtin_ctz(gone));
            log_info(NULL, "webhook %s takes over the undelivered events of the one that it replaces",
                     plan->labels[i].name);
        }
    }
}

static int make_plan(struct plan *plan, const struct spool *spool, const struct cad_config *config,
                     struct problem *problem)
{
    for (size_t i = 0; i < plan->count; i++) {
        const char *url = config->webhooks[i].url;

        plan->slots[i] = NO_SLOT;
        plan->labels[i].name = strdup(config->webhooks[i].name);
        if (!plan->labels[i].name ||
            !SHA256((const uint8_t *)url, strlen(url), plan->labels[i].address_digest))
            return problem_set(problem, ENOMEM, "out of memory");
    }
    for (enum likeness likeness = 0; likeness < LIKENESS_COUNT; likeness++)
        match(plan, spool, likeness);
    follow_move(plan, spool);

    for (size_t i = 0; i < plan->count; i++) {
        for (size_t slot = 0; plan->slots[i] == NO_SLOT && slot < SPOOL_MAX_SINKS; slot++) {
            if (!spool->sinks[slot].label.name && !(plan->taken & 1U << slot))
                give(plan, i, slot);
        }
        if (plan->slots[i] == NO_SLOT)
            return problem_set(
                problem, E2BIG,
                "the webhooks that come and those that go are more than %d together; remove some first",
                SPOOL_MAX_SINKS);
    }
    return 0;
}

/* The plan is left with the old labels. */
static void carry_out(struct plan *plan, struct spool *spool)
{
    for (size_t i = 0; i < plan->count; i++) {
        struct sink *sink = &spool->sinks[plan->slots[i]];
        const struct sink_label old = sink->label;

        spool->roster_version += !old.name || !is_alike(&old, &plan->labels[i], SAME_NAME_AND_ADDRESS);
        sink->label = plan->labels[i];
        plan->labels[i] = old;
    }
    for (size_t slot = 0; slot < SPOOL_MAX_SINKS; slot++) {
        if (spool->configured_sinks & ~plan->taken & 1U << slot)
            spool->sinks[slot].last_owed_serial = spool->appended_serial;
    }
    spool->configured_sinks = plan->taken;
}

int roster_assign(struct spool *spool, const struct cad_config *config, size_t slots[SPOOL_MAX_SINKS],
                  struct problem *problem)
{
    struct plan plan = {.count = config->webhook_count};

    if (plan.count > SPOOL_MAX_SINKS)
        return problem_set(problem, E2BIG, "cad.webhooks has %zu entries; the limit is %d", plan.count,
                           SPOOL_MAX_SINKS);
    plan.slots = slots;

    const int err = make_plan(&plan, spool, config, problem);
    if (!err)
        carry_out(&plan, spool);
    for (size_t i = 0; i < plan.count; i++)
        free(plan.labels[i].name);
    return err;
}

void roster_free_finished_slots(struct spool *spool)
{
    for (size_t slot = 0; slot < SPOOL_MAX_SINKS; slot++) {
        struct sink *sink = &spool->sinks[slot];

        if (!sink->label.name || spool->configured_sinks & 1U << slot || sink->bell.ring ||
            sink->last_owed_serial > spool->stored_serial || sink->unwritten_receipts > 0)
            continue;
        free(sink->label.name);
        sink->label.name = NULL;
        sink->id = 0;
        sink->rows_on_disk = 0;
        spool->roster_version++;
        spool_write_within(spool, 0);
    }
}

void roster_clear(struct roster *roster)
{
    for (size_t slot = 0; slot < SPOOL_MAX_SINKS; slot++)
        free(roster->labels[slot].name);
    *roster = (struct roster){0};
}

bool roster_update(struct roster *roster, const struct spool *spool)
{
    if (roster->version == spool->roster_version)
        return false;
    roster_clear(roster);
    roster->version = spool->roster_version;
    for (size_t slot = 0; slot < SPOOL_MAX_SINKS; slot++) {
        const struct sink_label *label = &spool->sinks[slot].label;

        if (!label->name)
            continue;
        roster->used |= 1U << slot;
        roster->labels[slot] = *label;
        roster->labels[slot].name = strdup(label->name); /* without memory, its address still tells it */
    }
    return true;
}
