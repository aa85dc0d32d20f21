/* The PSAP's HTTP interface: health, the record of calls, and commands. It runs on the edge thread. */
#pragma once

#include <stdatomic.h>

#include "api/command.h"
#include "cad/cad.h"
#include "journal/journal.h"

struct api;

/* What the SIP thread publishes about itself. */
struct gateway_status {
    atomic_uint calls_in_progress;
    atomic_ulong untrusted_requests; /* refused with 403 */
    atomic_ullong heartbeat_ms;      /* clock_monotonic_ms(), renewed every second */
};

/* mem_deref() stops it, and must come before that of anything given here. */
int api_start(struct api **apip, const struct config *config, struct journal *journal, struct cad *cad,
              struct gateway_status *status, const struct command_desk *desk, struct problem *problem);

/* From the thread that started it. `api` may be NULL. */
void api_reconfigure(struct api *api, const struct config *config);

/* The address that it really listens on. */
const struct sa *api_address(const struct api *api);
