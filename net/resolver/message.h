/* A question and its reply, as bytes. */
#pragma once

#include "net/resolver.h"

struct dns_question {
    const char *name; /* without a final dot; "" is the root */
    uint16_t type;
};

/* What a server said. Freed with mem_deref(). */
struct record_set {
    uint32_t ttl_s;
    size_t count; /* 0: there is no such record */
    const struct dnsrr *records[RESOLVER_MAX_RECORDS];
};

struct record_set *record_set_alloc(void);

/* Takes a reference. Records past the limit are left out. */
void record_set_add(struct record_set *set, const struct dnsrr *record);

int dns_message_encode(struct mbuf *out, uint16_t id, const struct dns_question *question);

/* ESRCH if it is no reply to this question, EMSGSIZE if it is truncated, and EIO if it is a failure. */
int dns_message_decode(struct record_set **setp, struct mbuf *in, uint16_t id,
                       const struct dns_question *question);
