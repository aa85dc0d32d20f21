/* What the stack shares with the requests that it sends. */
#pragma once

#include "esrp/stack.h"
#include "stack/targets/outages.h"

#define SIP_SOFTWARE "ng112"

struct sip_stack {
    struct sip *sip;
    struct sip_tls *tls;
    struct list listeners; /* those that were asked for come first */
    struct resolver *resolver;
    bool without_dns;
    bool keeps_to_flows;
    char *hosts; /* the text of /etc/hosts, or NULL */
    struct outages outages;

    struct list requests;
    struct hash *transactions;
    struct list connecting; /* the transactions that wait for a TCP connection */
    struct list takers;
    bool closing;
    sip_stack_message_h *requesth;
    sip_stack_message_h *responseh;
    void *arg;
};

/* The one that was set, or else one for the system's servers. NULL if there is none to be had. */
struct resolver *sip_stack_resolver(struct sip_stack *stack);
