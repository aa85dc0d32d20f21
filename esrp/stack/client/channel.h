/* The way from one of our addresses to one peer, by any transport. */
#pragma once

#include "stack/tls/tls.h"

struct target {
    enum sip_transp transport;
    struct sa address;
    const char *name;           /* for TLS: whom the server must prove to be */
    const struct sip_msg *flow; /* or: go back the way that this came */
};

struct sip_channel {
    struct sip *sip;
    enum sip_transp transport;
    struct sa source; /* where the peer can reach us */
    struct sa destination;
    struct udp_sock *socket;
    struct sip_tls_connection *connection; /* with a reference */
};

/* A TLS connection may then still be in its handshake. One for TCP is made by the first message. */
int sip_channel_open(struct sip_channel *channel, struct sip_stack *stack, const struct target *target);
void sip_channel_close(struct sip_channel *channel);

/* Makes the connection anew if it has closed. A later failure to deliver is not reported. */
int sip_channel_send(const struct sip_channel *channel, struct mbuf *message);
