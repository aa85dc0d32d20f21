/* Short-lived credentials for a coturn that has `use-auth-secret`. */
#pragma once

#include "base/json.h"
#include "config/web.h"

/* RTCConfiguration's `iceServers`, with new credentials. An empty list without `web.turn`. On any thread. */
json_t *turn_ice_servers(const struct turn_config *turn);

/* For a thread that cannot hold a reference to the configuration. Freed with mem_deref(). */
int turn_config_copy(struct turn_config **copyp, const struct turn_config *turn);
