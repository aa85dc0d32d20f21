/* The DNS answers of one search for a SIP server. Each question is asked when it is first wanted. */
#pragma once

#include "net/resolver.h"

struct sip_questions;

struct sip_record {
    uint32_t rank;             /* NAPTR: order and preference. SRV: priority. An address: IPv4 is 0, IPv6 1 */
    uint16_t weight;           /* SRV */
    uint16_t port;             /* SRV */
    enum sip_transp transport; /* NAPTR */
    char *name;                /* NAPTR and SRV: where it leads */
    struct sa address;
};

struct sip_answer {
    int err;                    /* as the resolver's, or EINPROGRESS */
    bool exists;                /* there were records, even if none is of use */
    struct sip_record *records; /* in the order in which to try them */
    size_t count;
};

/* Records of equal rank are ordered by `sort_key` and their weights. `answeredh` follows every answer. */
int sip_questions_alloc(struct sip_questions **questionsp, struct resolver *resolver, uint32_t sort_key,
                        uint32_t timeout_ms, void (*answeredh)(void *arg), void *arg);

/* DNS_TYPE_A stands for both families. Never NULL. */
const struct sip_answer *sip_questions_get(struct sip_questions *questions, const char *name, uint16_t type);
