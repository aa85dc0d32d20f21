/* The whole gateway: its parts, started and stopped in the right order. */
#pragma once

#include "routing/atlas.h"

struct server;

/* On a thread with a libre loop. It keeps references to `config` and `atlas`. Freed with mem_deref(). */
int server_start(struct server **serverp, struct config *config, struct atlas *atlas,
                 struct problem *problem);

/* The addresses that it really has. All but SIP's are NULL without that listener. */
const struct sa *server_sip_address(const struct server *server, size_t index);
const struct sa *server_api_address(const struct server *server);
const struct sa *server_web_address(const struct server *server);
const struct sa *server_lost_address(const struct server *server);

/*
 * Reads the file at `path` again, and all that it names, while the calls go on. The log tells the outcome.
 * Asked during a reload, it makes another one after it. `path` must outlive the server.
 */
void server_reload(struct server *server, const char *path);

/* Hangs up every call. Calls `stoppedh` once the peers have confirmed that, or after a short wait. */
void server_stop(struct server *server, tmr_h *stoppedh, void *arg);
