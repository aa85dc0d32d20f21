/* All branches are followed at once. Each URL's path of ranks puts it in its place afterwards. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "ecrf/unaptr.h"
#include "unaptr/record.h"

enum {
    WAIT_FOR_MORE_MS = 100, /* once there is a URL, a silent branch must leave time to use it */
};

/* A record's place among its siblings, at each level down to it. */
struct path {
    uint8_t ranks[UNAPTR_MAX_DEPTH];
    size_t depth;
};

struct branch {
    struct unaptr_search *search;
    char *name;
    uint16_t type;
    const char *scheme;
    struct path path;
    struct dns_lookup *lookup; /* NULL once it is answered */
    uint64_t started_us;
};

struct unaptr_search {
    struct resolver *resolver;
    char *service;
    uint64_t deadline_ms;
    struct trace *trace;
    struct branch branches[UNAPTR_MAX_QUESTIONS];
    size_t branch_count;
    char *urls[UNAPTR_MAX_URLS];
    struct path url_paths[UNAPTR_MAX_URLS];
    size_t url_count;
    int err; /* if no URL is found */
    struct tmr timer;
    unaptr_found_h *foundh;
    void *arg;
};

static void on_answer(const struct dns_answer *answer, void *arg);

static uint32_t time_left_ms(const struct unaptr_search *search)
{
    const uint64_t now_ms = clock_monotonic_ms();

    return search->deadline_ms > now_ms ? (uint32_t)(search->deadline_ms - now_ms) : 0;
}

/* Returns why not, or NULL. */
static const char *ask(struct unaptr_search *search, const char *name, uint16_t type, const char *scheme,
                       struct path path)
{
    for (size_t i = 0; i < search->branch_count; i++) {
        if (search->branches[i].type == type && str_casecmp(search->branches[i].name, name) == 0)
            return "it leads to a name that was asked already";
    }
    if (path.depth == UNAPTR_MAX_DEPTH || search->branch_count == UNAPTR_MAX_QUESTIONS)
        return "it leads too far";

    struct branch *branch = &search->branches[search->branch_count++];
    *branch = (struct branch){
        .search = search, .type = type, .scheme = scheme, .path = path, .started_us = clock_monotonic_us()};
    if (str_dup(&branch->name, name) ||
        resolver_ask(&branch->lookup, search->resolver, name, type, time_left_ms(search), on_answer, branch))
        return "memory is short";
    return NULL;
}

/* Takes `url` over. Of too many, the worst goes. */
static void add_url(struct unaptr_search *search, char *url, struct path path)
{
    for (size_t i = 0; url && i < search->url_count; i++) {
        if (memcmp(path.ranks, search->url_paths[i].ranks, sizeof(path.ranks)) < 0) {
            char *worse = search->urls[i];
            const struct path worse_path = search->url_paths[i];

            search->urls[i] = url;
            search->url_paths[i] = path;
            url = worse;
            path = worse_path;
        }
    }
    if (url && search->url_count < UNAPTR_MAX_URLS) {
        search->urls[search->url_count] = url;
        search->url_paths[search->url_count++] = path;
    } else {
        mem_deref(url);
    }
}

static void follow_srv(struct branch *branch, const struct dnsrr *record, struct path path)
{
    const char *target = record->rdata.srv.target;
    struct trace *trace = branch->search->trace;
    json_t *details = json_pack("{s:o, s:i, s:i}", "name", json_from_text(branch->name), "priority",
                                record->rdata.srv.pri, "weight", record->rdata.srv.weight);
    char *url = NULL;

    if (!unaptr_is_host_name(target) ||
        re_sdprintf(&url, "%s://%s:%u/", branch->scheme, target, record->rdata.srv.port)) {
        trace_add(trace, "naptr", "skipped", details, "An SRV record of %s is skipped: it names no host.",
                  branch->name);
        return;
    }
    (void)json_object_set_new(details, "target", json_from_text(url));
    trace_add(trace, "naptr", "record", details, "An SRV record of %s leads to %s.", branch->name, url);
    add_url(branch->search, url, path);
}

static json_t *describe_naptr(const struct branch *branch, const struct dnsrr *record,
                              const struct lead *lead)
{
    return json_pack("{s:o, s:i, s:i, s:o, s:o, s:o}", "name", json_from_text(branch->name), "order",
                     record->rdata.naptr.order, "preference", record->rdata.naptr.pref, "flags",
                     json_from_text(record->rdata.naptr.flags), "service",
                     json_from_text(record->rdata.naptr.services), "target",
                     json_from_bytes(lead->target.p, lead->target.l));
}

static void follow_naptr(struct branch *branch, const struct dnsrr *record, struct path path)
{
    struct unaptr_search *search = branch->search;
    const struct lead lead = unaptr_read_record(record, search->service);
    const char *why_not = lead.why_not;
    char *url = NULL;

    if (lead.kind == LEAD_URL)
        (void)pl_strdup(&url, &lead.target);
    else if (lead.kind == LEAD_HOST)
        (void)re_sdprintf(&url, "%s://%r/", lead.scheme, &lead.target);
    else if (lead.kind != LEAD_NOWHERE)
        why_not = ask(search, lead.target.p, lead.kind == LEAD_SRV ? DNS_TYPE_SRV : DNS_TYPE_NAPTR,
                      lead.scheme, path);
    add_url(search, url, path);

    json_t *details = describe_naptr(branch, record, &lead);
    if (why_not)
        trace_add(search->trace, "naptr", "skipped", details, "A NAPTR record of %s is skipped: %s.",
                  branch->name, why_not);
    else
        trace_add(search->trace, "naptr", "record", details, "A NAPTR record of %s leads to %.*s.",
                  branch->name, (int)lead.target.l, lead.target.p);
}

static void trace_answer(const struct branch *branch, const struct dns_answer *answer)
{
    struct trace *trace = branch->search->trace;
    const char *type = dns_rr_typename(branch->type);
    const char *source = answer->cached ? "The cache" : "DNS";
    json_t *details =
        json_pack("{s:o, s:s, s:b, s:b, s:o}", "name", json_from_text(branch->name), "type", type, "cached",
                  answer->cached, "stale", answer->stale, "took_ms", trace_time_since(branch->started_us));

    if (answer->stale)
        source = "DNS fails, and an old answer";
    if (answer->err == 0)
        trace_add(trace, "naptr", "found", details, "%s has %zu %s record%s for %s.", source, answer->count,
                  type, answer->count == 1 ? "" : "s", branch->name);
    else if (answer->err == ENOENT)
        trace_add(trace, "naptr", "none", details, "%s has no %s record for %s.", source, type, branch->name);
    else if (answer->err == ETIMEDOUT)
        trace_add(trace, "naptr", "timeout", details, "DNS gives no answer in time about %s.", branch->name);
    else
        trace_add(trace, "naptr", "failed", details, "DNS refuses, or sends rubbish, when asked about %s.",
                  branch->name);
}

static void finish(void *arg)
{
    struct unaptr_search *search = arg;

    tmr_cancel(&search->timer);
    for (size_t i = 0; i < search->branch_count; i++) {
        struct branch *branch = &search->branches[i];

        if (branch->lookup)
            trace_answer(branch, &(struct dns_answer){.err = ETIMEDOUT});
        branch->lookup = mem_deref(branch->lookup);
    }
    search->foundh(search->url_count > 0 ? 0 : search->err, (const char *const *)search->urls,
                   search->url_count, search->arg);
}

static bool is_waiting(const struct unaptr_search *search)
{
    for (size_t i = 0; i < search->branch_count; i++) {
        if (search->branches[i].lookup)
            return true;
    }
    return false;
}

static void on_answer(const struct dns_answer *answer, void *arg)
{
    struct branch *branch = arg;
    struct unaptr_search *search = branch->search;
    const struct dnsrr *records[RESOLVER_MAX_RECORDS];
    struct path path = branch->path;

    trace_answer(branch, answer);
    if (answer->err && answer->err != ENOENT)
        search->err = answer->err;

    for (size_t i = 0; i < answer->count; i++)
        records[i] = answer->records[i];
    unaptr_sort(records, answer->count);
    path.depth++;
    for (size_t i = 0; i < answer->count; i++) {
        path.ranks[branch->path.depth] = (uint8_t)i;
        (branch->type == DNS_TYPE_SRV ? follow_srv : follow_naptr)(branch, records[i], path);
    }
    branch->lookup = mem_deref(branch->lookup);

    if (!is_waiting(search))
        finish(search);
    else if (search->url_count > 0 && !tmr_isrunning(&search->timer))
        tmr_start(&search->timer, MIN(WAIT_FOR_MORE_MS, time_left_ms(search) / 2), finish, search);
}

static void destroy(void *arg)
{
    struct unaptr_search *search = arg;

    tmr_cancel(&search->timer);
    for (size_t i = 0; i < search->branch_count; i++) {
        mem_deref(search->branches[i].lookup);
        mem_deref(search->branches[i].name);
    }
    for (size_t i = 0; i < search->url_count; i++)
        mem_deref(search->urls[i]);
    mem_deref(search->service);
    mem_deref(search->trace);
    mem_deref(search->resolver);
}

int unaptr_find(struct unaptr_search **searchp, struct resolver *resolver, const char *domain,
                const char *service, uint32_t timeout_ms, struct trace *trace, unaptr_found_h *foundh,
                void *arg)
{
    struct unaptr_search *search = mem_zalloc(sizeof(*search), destroy);

    if (!search)
        return ENOMEM;
    search->resolver = mem_ref(resolver);
    search->trace = mem_ref(trace);
    search->deadline_ms = clock_monotonic_ms() + timeout_ms;
    search->err = ENOENT;
    search->foundh = foundh;
    search->arg = arg;
    if (str_dup(&search->service, service) || ask(search, domain, DNS_TYPE_NAPTR, NULL, (struct path){0})) {
        mem_deref(search);
        return ENOMEM;
    }
    *searchp = search;
    return 0;
}
