/* The Minimum Set of Data of EN 15722, versions 1 to 3. Every function may be called from any thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/json.h"
#include "base/problem.h"

enum {
    MSD_MAX_SIZE = 140,
    MSD_VIN_LENGTH = 17,
    MSD_RECENT_POSITIONS = 2,
};

/* The standard's marks for "unknown". */
enum {
    MSD_TIMESTAMP_UNKNOWN = 0,
    MSD_COORDINATE_UNKNOWN = INT32_MAX,
    MSD_DIRECTION_UNKNOWN = 255,
    MSD_OCCUPANTS_UNKNOWN = 255,
};

/* The EU's vehicle categories, in wire order. */
enum msd_vehicle_type {
    MSD_VEHICLE_M1,
    MSD_VEHICLE_M2,
    MSD_VEHICLE_M3,
    MSD_VEHICLE_N1,
    MSD_VEHICLE_N2,
    MSD_VEHICLE_N3,
    MSD_VEHICLE_L1E,
    MSD_VEHICLE_L2E,
    MSD_VEHICLE_L3E,
    MSD_VEHICLE_L4E,
    MSD_VEHICLE_L5E,
    MSD_VEHICLE_L6E,
    MSD_VEHICLE_L7E,
    MSD_VEHICLE_O, /* from here on, version 3 only */
    MSD_VEHICLE_R,
    MSD_VEHICLE_S,
    MSD_VEHICLE_T,
    MSD_VEHICLE_G,
    MSD_VEHICLE_SA,
    MSD_VEHICLE_SB,
    MSD_VEHICLE_SC,
    MSD_VEHICLE_SD,
    MSD_VEHICLE_OTHER,
    MSD_VEHICLE_UNKNOWN, /* one that a later edition adds */
};

enum msd_propulsion {
    MSD_PROPULSION_GASOLINE,
    MSD_PROPULSION_DIESEL,
    MSD_PROPULSION_CNG,
    MSD_PROPULSION_LPG,
    MSD_PROPULSION_ELECTRIC,
    MSD_PROPULSION_HYDROGEN,
    MSD_PROPULSION_OTHER, /* not in version 1 */
    MSD_PROPULSION_COUNT,
};

/* The way to an earlier position, in steps of 100 milliarcseconds: -512 to 511. */
struct msd_offset {
    bool present;
    int16_t latitude_steps;
    int16_t longitude_steps;
};

struct msd_bytes {
    uint8_t size;
    uint8_t bytes[MSD_MAX_SIZE];
};

/* A plain value, with the standard's own units and its own marks for "unknown". */
struct msd {
    uint8_t version;
    uint8_t message_id;
    bool automatic;
    bool test_call;
    bool position_trusted;
    enum msd_vehicle_type vehicle_type;
    char vin[MSD_VIN_LENGTH + 1];
    bool propulsion[MSD_PROPULSION_COUNT];
    uint32_t timestamp_s;
    int32_t latitude_mas; /* as sent, so perhaps not on earth: use msd_position() */
    int32_t longitude_mas;
    uint8_t direction_steps; /* of 2 degrees; only 0 to 179 are directions */
    struct msd_offset
        recent[MSD_RECENT_POSITIONS]; /* the first from the position, the second from the first */
    bool has_occupants;
    uint8_t occupants;
    bool has_additional_data;
    struct msd_bytes additional_oid; /* a RELATIVE-OID's arcs in base 128, as sent */
    struct msd_bytes additional_data;
};

/* Bytes after the message are ignored. EBADMSG names the fault in `problem`. */
int msd_decode(struct msd *msd, const uint8_t *bytes, size_t size, struct problem *problem);

/* For bytes that msd_decode() refused: true if the mandatory fields are whole all the same. */
bool msd_salvage(struct msd *msd, const uint8_t *bytes, size_t size);

/* EINVAL for a value that the version cannot carry, EMSGSIZE for too much additional data. */
int msd_encode(uint8_t bytes[MSD_MAX_SIZE], size_t *sizep, const struct msd *msd, struct problem *problem);

/* In degrees. False if the vehicle did not know, or gave a place that is not on earth. */
bool msd_position(const struct msd *msd, double *latitudep, double *longitudep);

/* The same for an earlier position; 0 is the latest. Once one is false, so are those after it. */
bool msd_recent_position(const struct msd *msd, size_t index, double *latitudep, double *longitudep);

/* Clockwise from north. False if the vehicle did not know, or gave no real direction. */
bool msd_heading(const struct msd *msd, int *degreesp);

/* The JSON of docs/msd.md. `raw` is the bytes that `msd` was decoded from. */
json_t *msd_to_json(const struct msd *msd, const uint8_t *raw, size_t raw_size);

/* Only "vin" is required. EINVAL names the field in `problem`; what is accepted can be encoded. */
int msd_from_json(struct msd *msd, const json_t *json, struct problem *problem);

/* "passenger car" for M1, and so on. */
const char *msd_vehicle_type_description(enum msd_vehicle_type type);
