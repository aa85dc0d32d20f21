/* Decides where a request is tried, and in which order, as far as that can be told without DNS. */
#pragma once

#include "esrp/stack.h"

enum {
    MAX_HOPS = 3,
    HOST_SIZE = 256,
};

enum hop_security {
    HOP_CLEAR,
    HOP_CLEAR_IF_OFFERED, /* TLS only for a domain whose DNS offers nothing else */
    HOP_AS_DNS_PREFERS,
    HOP_TLS,
};

struct hop {
    const struct sip_msg *flow; /* if set, the hop is the way back to its sender, and the rest is unused */
    char name[HOST_SIZE];       /* the URI's host, which a certificate must name */
    char host[HOST_SIZE];       /* what is looked up: the same, or maddr */
    struct sa address;          /* set if `host` needs no DNS */
    uint16_t port;              /* 0 leaves it to DNS, or to the default */
    enum sip_transp transport;  /* SIP_TRANSP_NONE leaves it to RFC 3263 */
    enum hop_security security;
};

struct hops {
    struct hop items[MAX_HOPS];
    size_t count;
};

struct hop_question {
    const struct uri *route; /* the first Route, or else the target */
    const char *target;      /* the Request-URI */
    const struct sip_msg *flow;
    bool keeps_to_flow; /* the route does not count */
    const char *hosts;
    const struct sip_tls_options *tls;
    bool unanswered; /* an ACK, whose loss nobody reports */
};

/* EPROTONOSUPPORT if the request has nowhere to go. */
int hops_choose(struct hops *hops, const struct hop_question *question);
