/* The addresses that we listen on, and which of them a request leaves from. */
#pragma once

#include "stack/tls/tls.h"

struct listener {
    struct le le;
    enum sip_transp transport;
    struct sa address;       /* the one that the socket really has */
    struct udp_sock *socket; /* UDP only; libre owns it */
};

/* Adds one to the stack's list. */
int listeners_open(struct sip_stack *stack, enum sip_transp transport, const struct sa *address);

/* The one that suits the route to `destination` best, or NULL. */
const struct listener *listeners_find(const struct sip_stack *stack, enum sip_transp transport,
                                      const struct sa *destination);

/* The same for UDP and TCP, but opens one on a free port if none suits. */
int listeners_choose(const struct listener **listenerp, struct sip_stack *stack, enum sip_transp transport,
                     const struct sa *destination);
