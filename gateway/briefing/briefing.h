/* What a call taker wants to know of an MSD beyond its fields. docs/call-taker-data.md describes it. */
#pragma once

#include "ecall/msd.h"
#include "ecrf/location.h"

/*
 * An object with the keys "vehicle", "direction", "warnings" and "additional_data"; NULL only for lack of
 * memory. `network` is where the network says that the caller is, and may be NULL.
 */
json_t *briefing_to_json(const struct msd *msd, const struct location *network, int64_t now_unix_ms);
