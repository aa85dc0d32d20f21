#pragma once

#include <string.h>

#include "stack/client/transaction.h"
#include "stack/libre_private.h"

enum {
    LIFETIME_MS = 64 * SIP_T1, /* timers B, D and F */
};

enum state {
    CONNECTING,
    SENT,
    PROCEEDING,
    COMPLETED,
};

struct client_transaction {
    struct le le;
    struct le connecting; /* in the stack's list of those that wait for TCP */
    struct sip_stack *stack;
    const struct client_handlers *handlers; /* NULL without an owner */
    void *arg;

    char branch[sizeof("z9hG4bK") + 16];
    char *method;
    struct mbuf *request;
    struct sip_channel channel;
    struct sip_connqent *queued;
    struct sip_tls_watcher watcher;

    enum state state;
    struct tmr end;
    struct tmr repeat; /* also brings the news that it was sent */
    uint32_t interval_ms;
    int failure;
    bool cancelled;
    uint32_t hung_up_tag; /* a hash, with its lowest bit set */
};

static inline bool client_transaction_is(const struct client_transaction *transaction, const char *method)
{
    return strcmp(transaction->method, method) == 0;
}

/* Reports the end, after which the transaction has no owner. */
void client_transaction_conclude(struct client_transaction *transaction, int err,
                                 const struct sip_msg *response);

/* For the timer `end`. An owner that is still waiting hears ETIMEDOUT. */
void client_transaction_end(void *transaction);

void client_transaction_send_cancel(struct client_transaction *invite);
