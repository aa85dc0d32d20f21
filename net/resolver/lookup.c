/* One caller's wait for an answer: from the machine, the cache or DNS, and stale if DNS fails. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "resolver/private.h"
#include "resolver/system.h"

enum {
    LONGEST_NAME = 253,
    LONGEST_LABEL = 63,
    MAX_STALE_MS = 24 * 60 * 60 * 1000,        /* RFC 8767 §5 */
    STALE_AFTER_MS = INQUIRY_PATIENCE_MS + 50, /* so that a second server has its chance */
};

struct dns_lookup {
    struct le link; /* among the waiters of a cache entry */
    struct resolver *resolver;
    struct tmr timer;
    struct dns_answer answer; /* what it gives when the timer ends */
    struct record_set *set;
    dns_answer_h *answerh;
    void *arg;
};

static void deliver(void *arg)
{
    struct dns_lookup *lookup = arg;
    struct dns_answer answer = lookup->answer;

    list_unlink(&lookup->link);
    if (lookup->set) {
        answer.records = lookup->set->records;
        answer.count = lookup->set->count;
        answer.err = answer.count > 0 ? 0 : ENOENT;
    }
    lookup->answerh(&answer, lookup->arg);
}

static void on_inquiry_done(int err, struct record_set *set, void *arg)
{
    struct cache_entry *entry = arg;

    entry->inquiry = mem_deref(entry->inquiry);
    entry->resolver->inquiry_count--;
    if (set) {
        mem_deref(entry->set);
        entry->set = mem_ref(set);
        entry->expires_ms = clock_monotonic_ms() + (uint64_t)set->ttl_s * 1000;
    }
    while (!list_isempty(&entry->waiters)) {
        struct dns_lookup *lookup = entry->waiters.head->data;

        list_unlink(&lookup->link);
        lookup->answer.err = err;
        if (set) {
            mem_deref(lookup->set);
            lookup->set = mem_ref(set);
            lookup->answer.stale = false;
        }
        tmr_start(&lookup->timer, 0, deliver, lookup);
    }
}

static int inquire(struct resolver *resolver, struct cache_entry *entry)
{
    struct inquiry *inquiry = NULL;

    if (dns_inquiry_start(&inquiry, resolver->servers, resolver->server_count, &entry->question,
                          on_inquiry_done, entry))
        return ENOMEM;
    resolver->inquiry_count += !entry->inquiry;
    mem_deref(entry->inquiry);
    entry->inquiry = inquiry;
    entry->resolver = resolver;
    entry->asked_ms = clock_monotonic_ms();
    return 0;
}

void dns_lookups_start_over(struct resolver *resolver)
{
    for (const struct le *link = resolver->cache.by_use.head; link; link = link->next) {
        struct cache_entry *entry = link->data;

        entry->expires_ms = MIN(entry->expires_ms, clock_monotonic_ms());
        if (entry->inquiry)
            (void)inquire(resolver, entry);
    }
}

/* No one waits for what is known to take longer than they can. */
static uint32_t worthwhile_wait_ms(const struct resolver *resolver, const struct cache_entry *entry,
                                   uint32_t limit_ms)
{
    uint64_t expected_ms = NAME_SERVER_SILENT;

    for (size_t i = 0; i < resolver->server_count; i++)
        expected_ms = MIN(expected_ms, resolver->servers[i]->delay_ms);
    return MAX(expected_ms, clock_monotonic_ms() - entry->asked_ms) >= limit_ms ? 0 : limit_ms;
}

/* Returns how long the look-up is to wait. */
static uint32_t consult(struct dns_lookup *lookup, struct cache_entry *entry, uint32_t timeout_ms)
{
    struct resolver *resolver = lookup->resolver;
    const uint64_t now_ms = clock_monotonic_ms();

    if (entry->set && now_ms < entry->expires_ms + MAX_STALE_MS) {
        lookup->set = mem_ref(entry->set);
        lookup->answer.cached = now_ms < entry->expires_ms;
        lookup->answer.stale = !lookup->answer.cached;
        timeout_ms = MIN(timeout_ms / 2, STALE_AFTER_MS);
    }
    if (lookup->answer.cached)
        return 0;
    if (!entry->inquiry &&
        (resolver->inquiry_count >= RESOLVER_MAX_QUESTIONS || inquire(resolver, entry) != 0)) {
        lookup->answer.err = EIO;
        return 0;
    }
    list_append(&entry->waiters, &lookup->link, lookup);
    lookup->answer.err = ETIMEDOUT;
    return worthwhile_wait_ms(resolver, entry, timeout_ms);
}

/* Without its final dot. False if DNS cannot carry it. */
static bool copy_name(char copy[LONGEST_NAME + 1], const char *name)
{
    size_t length = strlen(name);

    length -= length > 0 && name[length - 1] == '.';
    if (length > LONGEST_NAME)
        return false;
    str_ncpy(copy, name, length + 1);
    for (const char *label = copy;; label++) {
        const size_t label_length = strcspn(label, ".");

        label += label_length;
        if (label_length == 0 || label_length > LONGEST_LABEL)
            return false;
        if (!*label)
            return true;
    }
}

static uint32_t begin(struct dns_lookup *lookup, const char *name, uint16_t type, uint32_t timeout_ms)
{
    char plain_name[LONGEST_NAME + 1];
    const struct dns_question question = {plain_name, type};

    if (!copy_name(plain_name, name)) {
        lookup->answer = (struct dns_answer){.err = ENOENT, .cached = true};
        return 0;
    }
    if (type == DNS_TYPE_A || type == DNS_TYPE_AAAA)
        lookup->set = dns_system_addresses(lookup->resolver->hosts, &question);
    if (lookup->set) {
        lookup->answer.cached = true;
        return 0;
    }

    struct cache_entry *entry = dns_cache_get(&lookup->resolver->cache, &question);
    if (!entry) {
        lookup->answer.err = EIO;
        return 0;
    }
    return consult(lookup, entry, timeout_ms);
}

static void destroy(void *arg)
{
    struct dns_lookup *lookup = arg;

    tmr_cancel(&lookup->timer);
    list_unlink(&lookup->link);
    mem_deref(lookup->set);
    mem_deref(lookup->resolver);
}

int resolver_ask(struct dns_lookup **lookupp, struct resolver *resolver, const char *name, uint16_t type,
                 uint32_t timeout_ms, dns_answer_h *answerh, void *arg)
{
    struct dns_lookup *lookup = mem_zalloc(sizeof(*lookup), destroy);

    if (!lookup)
        return ENOMEM;
    lookup->resolver = mem_ref(resolver);
    lookup->answerh = answerh;
    lookup->arg = arg;
    tmr_start(&lookup->timer, begin(lookup, name, type, timeout_ms), deliver, lookup);
    *lookupp = lookup;
    return 0;
}
