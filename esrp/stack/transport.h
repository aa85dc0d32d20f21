/* Opens libre's UDP and TCP transports with sound socket settings, and further ones as requests need them. */
#pragma once

#include "base/libre.h"

/* `address` is then the one that the socket really has. */
int transport_open(struct sip *sip, enum sip_transp transport, struct sa *address);

/* Reads no more messages from the connection, and closes it once the peer has had our last words. */
void transport_abandon(struct tcp_conn *connection);
