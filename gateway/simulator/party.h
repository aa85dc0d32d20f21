/* What the simulated parties share: a user agent of their own, on free ports. */
#pragma once

#include "leg/agent.h"

/* It listens on `local` over `transport`. */
int party_agent_alloc(struct agent **agentp, const struct sa *local, enum sip_transp transport,
                      const struct agent_handlers *handlers, void *arg, struct problem *problem);
