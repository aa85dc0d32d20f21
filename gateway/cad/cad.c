#include "cad/cad.h"

#include <errno.h>
#include <string.h>

#include <curl/curl.h>

#include "base/thread.h"
#include "cad/webhook.h"
#include "journal/outbox.h"

struct cad {
    struct journal *journal;

    pthread_mutex_t lock; /* over changes to the rest, and over reading it from other threads */
    const struct cad_config *config;
    size_t slots[OUTBOX_MAX_SINKS];             /* by the place in `config` */
    struct webhook *webhooks[OUTBOX_MAX_SINKS]; /* by slot */
};

struct cad_leavers {
    struct webhook *webhooks[OUTBOX_MAX_SINKS];
};

/* All at once, so that their last deliveries overlap. */
static void wind_down(struct webhook *const webhooks[OUTBOX_MAX_SINKS])
{
    for (size_t slot = 0; slot < OUTBOX_MAX_SINKS; slot++) {
        if (webhooks[slot])
            webhook_wind_down(webhooks[slot]);
    }
}

static void stop(struct webhook *const webhooks[OUTBOX_MAX_SINKS])
{
    wind_down(webhooks);
    for (size_t slot = 0; slot < OUTBOX_MAX_SINKS; slot++)
        mem_deref(webhooks[slot]);
}

static void destroy_leavers(void *arg)
{
    struct cad_leavers *leavers = arg;

    stop(leavers->webhooks);
}

static void destroy(void *arg)
{
    struct cad *cad = arg;

    stop(cad->webhooks);
    pthread_mutex_destroy(&cad->lock);
    curl_global_cleanup();
}

int cad_start(struct cad **cadp, const struct cad_config *config, struct journal *journal,
              struct problem *problem)
{
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        return problem_set(problem, EIO, "cannot start libcurl");

    struct cad *cad = mem_zalloc(sizeof(*cad), destroy);
    if (!cad) {
        curl_global_cleanup();
        return problem_set(problem, ENOMEM, "out of memory");
    }
    pthread_mutex_init(&cad->lock, NULL);
    cad->journal = journal;
    cad->config = config;
    for (size_t i = 0; i < config->webhook_count; i++) {
        const int err = webhook_start(&cad->webhooks[i], &config->webhooks[i], journal, i);

        if (err) {
            mem_deref(cad);
            return problem_set(problem, err, "cannot start webhook %s: %s", config->webhooks[i].name,
                               strerror(err));
        }
        cad->slots[i] = i;
    }
    *cadp = cad;
    return 0;
}

/* The journal keeps the events of a webhook that cannot start, and the next reload tries again. */
static void keep_or_start(struct cad *cad, size_t index, struct cad_leavers *leavers)
{
    const struct webhook_config *config = &cad->config->webhooks[index];
    const size_t slot = cad->slots[index];

    cad->webhooks[slot] = leavers->webhooks[slot];
    leavers->webhooks[slot] = NULL;

    const int err = cad->webhooks[slot] ? webhook_reconfigure(cad->webhooks[slot], config)
                                        : webhook_start(&cad->webhooks[slot], config, cad->journal, slot);
    if (err)
        log_error(NULL, "ALARM: webhook %s cannot be set up: %m. Reload again", config->name, err);
}

int cad_reconfigure(struct cad *cad, const struct cad_config *config, struct cad_leavers **leaversp,
                    struct problem *problem)
{
    struct cad_leavers *leavers = mem_zalloc(sizeof(*leavers), destroy_leavers);
    size_t slots[OUTBOX_MAX_SINKS] = {0};

    if (!leavers)
        return problem_set(problem, ENOMEM, "out of memory");

    const int err = outbox_configure(cad->journal, config, slots, problem);
    if (err) {
        mem_deref(leavers);
        return err;
    }
    pthread_mutex_lock(&cad->lock);
    cad->config = config;
    memcpy(cad->slots, slots, sizeof(slots));
    memcpy(leavers->webhooks, cad->webhooks, sizeof(cad->webhooks));
    memset(cad->webhooks, 0, sizeof(cad->webhooks));
    for (size_t i = 0; i < config->webhook_count; i++)
        keep_or_start(cad, i, leavers);
    pthread_mutex_unlock(&cad->lock);

    wind_down(leavers->webhooks);
    *leaversp = leavers;
    return 0;
}

void cad_visit_webhooks(struct cad *cad, webhook_status_h *statush, void *arg)
{
    pthread_mutex_lock(&cad->lock);
    for (size_t i = 0; i < cad->config->webhook_count; i++) {
        struct webhook *webhook = cad->webhooks[cad->slots[i]];
        struct webhook_status status = {.failing = true};

        if (webhook)
            webhook_get_status(webhook, &status);
        status.name = cad->config->webhooks[i].name;
        statush(&status, arg);
    }
    pthread_mutex_unlock(&cad->lock);
}
