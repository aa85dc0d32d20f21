/*
 * Where browsers' calls come in. It has a SIP stack of its own, so that nothing from the Internet meets the
 * proxy, the location store, callbacks or the trust that loopback has on the trunks' side.
 */
#pragma once

#include "call/switchboard.h"
#include "net/fetch.h"

struct web_door;

/* mem_deref() it once the calls have ended. */
int web_door_open(struct web_door **doorp, struct switchboard *board, struct media_engine *media,
                  struct fetcher *fetcher, struct problem *problem);
void web_door_reconfigure(struct web_door *door, struct config *config);

const struct sa *web_door_address(const struct web_door *door);
bool web_door_is_idle(const struct web_door *door);
