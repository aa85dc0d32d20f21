/* What the simulated parties share: a user agent of their own. */
#pragma once

#include "leg/agent.h"

/* It listens on `local` over `transport`. */
int party_agent_alloc(struct agent **agentp, const struct sa *local, enum sip_transp transport,
                      const struct agent_handlers *handlers, void *arg, struct problem *problem);

/* Our own address and transport towards a SIP URI. It may wait for the name to resolve. */
int party_find_way(struct sa *local, enum sip_transp *transportp, const char *gateway,
                   struct problem *problem);
