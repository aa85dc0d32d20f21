/*
 * The LoST server: an ECRF, or with countries' borders and domains a Forest Guide. One thread speaks HTTP and
 * another answers, from a copy of the atlas, so that no client can hold up a call.
 */
#pragma once

#include "routing/atlas.h"

struct lost_server;

/* Gives NULL if lost_server.listen is not set. `atlas` was loaded for `config`. mem_deref() stops it. */
int lost_server_start(struct lost_server **serverp, struct config *config, struct atlas *atlas,
                      struct problem *problem);

/* From the thread that started it, which it does not hold up. `server` may be NULL. */
void lost_server_reconfigure(struct lost_server *server, struct config *config, struct atlas *atlas);

/* The address that it really listens on. */
const struct sa *lost_server_address(const struct lost_server *server);
