/* The Minimum Set of Data of EN 15722, versions 1 to 3. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/json.h"
#include "base/problem.h"

enum {
    MSD_MAX_SIZE = 140,
};

/* A plain value, with the standard's own units and its own marks for "unknown". */
struct msd {
    uint8_t version;
    uint8_t message_id;
    bool automatic;
    bool test_call;
    bool position_trusted;
};

/* Bytes after the message are ignored. EBADMSG names the fault in `problem`. */
int msd_decode(struct msd *msd, const uint8_t *bytes, size_t size, struct problem *problem);

/* For bytes that msd_decode() refused: true if the mandatory fields are whole all the same. */
bool msd_salvage(struct msd *msd, const uint8_t *bytes, size_t size);

int msd_encode(uint8_t bytes[MSD_MAX_SIZE], size_t *sizep, const struct msd *msd, struct problem *problem);

/* In degrees. False if the vehicle did not know, or gave a place that is not on earth. */
bool msd_position(const struct msd *msd, double *latitudep, double *longitudep);

/* The JSON of docs/msd.md. `raw` is the bytes that `msd` was decoded from. */
json_t *msd_to_json(const struct msd *msd, const uint8_t *raw, size_t raw_size);
int msd_from_json(struct msd *msd, const json_t *json, struct problem *problem);
