/* Keeps one call's location published at the operator's own LIS (RFC 3903). */
#pragma once

#include "ecrf/location.h"
#include "esrp/stack.h"

struct publisher;

struct publisher_options {
    struct list
        *owner; /* which holds it until it has withdrawn, and may be flushed once all have been told to */
    struct sip_stack *stack;
    const char *server; /* a SIP URI */
    const char *user;   /* whom it is about, in that server's domain */
    const char *node;
    const char *call_id; /* for the log */
};

int publisher_alloc(struct publisher **publisherp, const struct publisher_options *options);
void publisher_set(struct publisher *publisher, struct location *location);

/* It frees itself afterwards. `publisher` may be NULL. */
void publisher_withdraw(struct publisher *publisher);
