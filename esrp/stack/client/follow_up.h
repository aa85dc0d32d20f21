/* The requests that the stack itself sends after an INVITE. `invite` is that INVITE as it left. */
#pragma once

#include "esrp/stack.h"

/* Its CANCEL (RFC 3261 §9.1), or the ACK for a `response` that refuses it (§17.1.1.3). */
int follow_up_compose(struct mbuf **messagep, const char *method, const struct mbuf *invite,
                      const struct sip_msg *response);

/* Acknowledges a 2xx that no one wants and, unless it is a repeat, ends its dialog. */
void follow_up_hang_up(struct sip_stack *stack, const struct mbuf *invite, const struct sip_msg *response,
                       bool is_repeat);
