/* What the stack shares with the requests that it sends. */
#pragma once

#include "esrp/stack.h"

#define SIP_SOFTWARE "ng112"

struct sip_stack {
    struct sip *sip;
    struct dnsc *dns;
    struct resolver *resolver;
    struct sip_tls_options tls;
    char *hosts;        /* the text of /etc/hosts, or NULL */
    struct list unsent; /* the requests that wait for DNS or for a connection */
    struct list takers;
    bool closing;
    sip_stack_message_h *requesth;
    sip_stack_message_h *responseh;
    void *arg;
    size_t address_count;
    struct sa addresses[];
};

/* Tells the waiting requests that the message in `bytes` is being written to a socket. */
void sip_outgoing_note_sent(struct sip_stack *stack, const uint8_t *bytes);

/* Ends the requests that libre does not know to be waiting. */
void sip_outgoing_abort_unsent(struct sip_stack *stack);
