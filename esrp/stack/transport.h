/* Opens libre's transports with sound socket settings. */
#pragma once

#include "stack/listeners.h"

/* Opens the listener's address, and fills in the rest of it. */
int transport_open(struct sip *sip, struct sip_tls *tls, struct listener *listener);

/* libre connects by TLS only if it has a TLS transport of that family. This adds one that takes nothing in.
 */
int transport_allow_tls(struct sip *sip, struct sip_tls *tls, const struct sa *destination);

/* Reads no more from the message's connection, and closes it once the peer has had our last words. */
void transport_abandon(const struct sip_msg *message);
