/* A request's attempts at its targets. */
#pragma once

#include "stack/client/outgoing.h"
#include "stack/client/transaction.h"
#include "stack/targets/candidates.h"

struct sip_outgoing {
    struct le le;
    struct sip_outgoing **owner;
    struct sender sender;
    char *method;
    char *uri;
    struct mbuf *content;
    bool has_flow;

    struct candidates *candidates;
    struct list attempts;
    struct attempt *composed_for; /* the attempt that the send handler saw last, while that lasts */
    struct tmr deadline;
    int failure;
    struct sip_msg *overloaded; /* a 503, in case no other server does better */
    bool answered;
    bool cancelled;
    bool finished;
};

struct attempt {
    struct le le;
    struct sip_outgoing *request;
    const struct target *target;
    struct client_transaction *transaction; /* NULL once that has ended */
    bool shared_connection;                 /* one that stood before */
};

static inline bool outgoing_is(const struct sip_outgoing *request, const char *method)
{
    return str_cmp(request->method, method) == 0;
}

/* Tells the sender, unless there is neither an error nor a response, and frees the request. */
void outgoing_finish(struct sip_outgoing *request, int err, const struct sip_msg *response);

/* Returns whether the request is over: no target is left, or it is an ACK that has gone. */
bool attempts_try_next(struct sip_outgoing *request);
void attempts_on_looked_up(int err, void *request);

/* `kept` may be NULL. */
void attempts_drop(struct sip_outgoing *request, const struct attempt *kept, bool only_unsent);
