/* The INVITE that a phone system gets: an ordinary call, with a few headers for its dial plan. */
#pragma once

#include "call/call.h"

/* The handlers get `call`. */
int invitation_send(struct leg **legp, struct call *call, const struct route *route,
                    const struct leg_handlers *handlers);
