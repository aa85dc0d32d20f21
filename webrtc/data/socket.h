/* A usrsctp socket, set up for data channels. */
#pragma once

#include <usrsctp.h>

#include "data/stack.h"

/* Under the stack's lock. It never blocks, is already connecting, and ends at once when closed. */
int webrtc_socket_open(struct socket **socketp, struct webrtc_link *link, uint16_t remote_port);
