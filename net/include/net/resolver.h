/* DNS from a libre loop, with a cache. Everything here belongs to the thread that made the resolver. */
#pragma once

#include "base/libre.h"

/* docs/network.md lists these. */
enum {
    RESOLVER_MAX_SERVERS = 8,
    RESOLVER_MAX_RECORDS = 32,    /* of one name and type */
    RESOLVER_MAX_CACHED = 2048,   /* names, each type apart */
    RESOLVER_MAX_QUESTIONS = 256, /* under way at once */
};

/* It lives until its last look-up is freed. */
struct resolver;

/* mem_deref() gives it up. A question that has left still fills the cache. */
struct dns_lookup;

struct dns_answer {
    int err;                            /* 0 with records; ENOENT if there are none; else ETIMEDOUT or EIO */
    bool cached;                        /* no question was sent */
    bool stale;                         /* past its time, and served because DNS has failed */
    const struct dnsrr *const *records; /* of the type asked for, aliases followed, in no order */
    size_t count;
};

/* Called once, never from inside resolver_ask(). It may free the look-up, and `answer` then ends with it. */
typedef void(dns_answer_h)(const struct dns_answer *answer, void *arg);

/* With no servers it asks the system's. */
int resolver_alloc(struct resolver **resolverp, const struct sa *servers, size_t count);
void resolver_set_servers(struct resolver *resolver, const struct sa *servers, size_t count);

/* `type` is DNS_TYPE_NAPTR, _SRV, _A or _AAAA. For the last two /etc/hosts and "localhost" come first. */
int resolver_ask(struct dns_lookup **lookupp, struct resolver *resolver, const char *name, uint16_t type,
                 uint32_t timeout_ms, dns_answer_h *answerh, void *arg);

/* The A and the AAAA records together, IPv4 first. Silence about one family does not hold up the other. */
int resolver_ask_addresses(struct dns_lookup **lookupp, struct resolver *resolver, const char *name,
                           uint32_t timeout_ms, dns_answer_h *answerh, void *arg);

/* The address in an A or AAAA record. */
void resolver_address_of(struct sa *address, const struct dnsrr *record, uint16_t port);
