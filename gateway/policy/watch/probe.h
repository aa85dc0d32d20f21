/* Asks a destination with OPTIONS whether it is there. */
#pragma once

#include "base/json.h"
#include "policy/watch/target.h"

/* mem_deref() stops it. */
struct probe;

/* Starts one if `*probep` is NULL. One that runs keeps what it knows. */
int probe_keep(struct probe **probep, const struct watch_target *target);

/* Why the destination is down, or NULL. In both, `probe` may be NULL, and gives NULL. */
const char *probe_failure(const struct probe *probe);
json_t *probe_to_json(const struct probe *probe);
