/* A name's addresses of both families. */
#include <errno.h>

#include "resolver/message.h"

enum {
    WAIT_FOR_IPV6_MS = 50,  /* RFC 8305 §3 */
    WAIT_FOR_IPV4_MS = 300, /* longer, since many gateways have no other */
};

struct family {
    struct address_lookup *owner;
    struct dns_lookup *lookup; /* NULL once it has answered */
    struct dns_answer answer;  /* but for its records, which `set` keeps */
    struct record_set *set;
};

/* To its caller it is a dns_lookup, with which all that can be done is mem_deref(). */
struct address_lookup {
    struct family ipv4;
    struct family ipv6;
    const struct dnsrr *records[2 * RESOLVER_MAX_RECORDS];
    struct tmr timer;
    dns_answer_h *answerh;
    void *arg;
};

static void stop(struct address_lookup *both)
{
    tmr_cancel(&both->timer);
    both->ipv4.lookup = mem_deref(both->ipv4.lookup);
    both->ipv6.lookup = mem_deref(both->ipv6.lookup);
}

static void add_family(struct dns_answer *answer, const struct family *family)
{
    if (family->set->count == 0)
        return;
    answer->cached = family->answer.cached && (answer->count == 0 || answer->cached);
    answer->stale = family->answer.stale || (answer->count > 0 && answer->stale);
    answer->err = 0;
    for (size_t i = 0; i < family->set->count; i++)
        family->owner->records[answer->count++] = family->set->records[i];
}

static void deliver(void *arg)
{
    struct address_lookup *both = arg;
    const struct dns_answer *ipv4 = &both->ipv4.answer;
    struct dns_answer answer = {
        .err = ipv4->err, .cached = ipv4->cached, .stale = ipv4->stale, .records = both->records};

    stop(both);
    add_family(&answer, &both->ipv4);
    add_family(&answer, &both->ipv6);
    both->answerh(&answer, both->arg);
}

static void on_answer(const struct dns_answer *answer, void *arg)
{
    struct family *family = arg;
    struct address_lookup *both = family->owner;

    for (size_t i = 0; i < answer->count; i++)
        record_set_add(family->set, answer->records[i]);
    family->answer = *answer;
    family->lookup = mem_deref(family->lookup);

    if (!both->ipv4.lookup && !both->ipv6.lookup)
        deliver(both);
    else if (family->set->count > 0 && family == &both->ipv6)
        tmr_start(&both->timer, WAIT_FOR_IPV4_MS, deliver, both);
    else if (family->set->count > 0) /* a server that ignores AAAA must not tax every look-up */
        tmr_start(&both->timer, family->answer.cached || family->answer.stale ? 1 : WAIT_FOR_IPV6_MS, deliver,
                  both);
}

static void destroy(void *arg)
{
    struct address_lookup *both = arg;

    stop(both);
    mem_deref(both->ipv4.set);
    mem_deref(both->ipv6.set);
}

int resolver_ask_addresses(struct dns_lookup **lookupp, struct resolver *resolver, const char *name,
                           uint32_t timeout_ms, dns_answer_h *answerh, void *arg)
{
    struct address_lookup *both = mem_zalloc(sizeof(*both), destroy);

    if (!both)
        return ENOMEM;
    both->ipv4 = (struct family){.owner = both, .set = record_set_alloc()};
    both->ipv6 = (struct family){.owner = both, .set = record_set_alloc()};
    both->answerh = answerh;
    both->arg = arg;
    if (!both->ipv4.set || !both->ipv6.set ||
        resolver_ask(&both->ipv4.lookup, resolver, name, DNS_TYPE_A, timeout_ms, on_answer, &both->ipv4) ||
        resolver_ask(&both->ipv6.lookup, resolver, name, DNS_TYPE_AAAA, timeout_ms, on_answer, &both->ipv6)) {
        mem_deref(both);
        return ENOMEM;
    }
    *lookupp = (struct dns_lookup *)both;
    return 0;
}

void resolver_address_of(struct sa *address, const struct dnsrr *record, uint16_t port)
{
    if (record->type == DNS_TYPE_A)
        sa_set_in(address, record->rdata.a.addr, port);
    else
        sa_set_in6(address, record->rdata.aaaa.addr, port);
}
