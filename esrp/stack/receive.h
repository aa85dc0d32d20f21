/* Stands between the sockets and libre's transaction layer, by taking the place of sip_msg_decode(). */
#pragma once

#include "base/libre.h"

/* Passes a datagram on to libre's handler for it, unless it is not SIP. */
void receive_datagram(const struct sa *source, struct mbuf *datagram, udp_recv_h *libre_handler, void *arg);
