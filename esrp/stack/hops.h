/* Decides where a request is tried, and in which order. */
#pragma once

#include "base/libre.h"

enum {
    MAX_HOPS = 3,
};

struct hop {
    char host[256];
    uint16_t port;             /* 0 leaves it to DNS, or to the default */
    enum sip_transp transport; /* SIP_TRANSP_NONE leaves it to RFC 3263 */
};

struct hops {
    struct hop items[MAX_HOPS];
    size_t count;
};

struct hop_question {
    const struct uri *route; /* the first Route, or else the target */
    const char *target;      /* the Request-URI */
    const struct sip_msg *flow;
    const char *hosts;
    size_t message_size;
    bool unanswered; /* an ACK, whose loss nobody reports */
};

/* EPROTONOSUPPORT if the request needs TLS, or has nowhere to go. */
int hops_choose(struct hops *hops, const struct hop_question *question);
