/* What the MSD's numbers stand for: units, ranges and names. */
#pragma once

#include "ecall/msd.h"

enum {
    MSD_MAS_PER_DEGREE = 3600000,
    MSD_MAS_PER_OFFSET_STEP = 100,
    MSD_DEGREES_PER_DIRECTION_STEP = 2,
    MSD_DIRECTION_STEPS = 180,
};

struct msd_point {
    int32_t latitude_mas;
    int32_t longitude_mas;
};

bool msd_offset_steps_fit(long steps);

/* Moves a point on earth. False if that would take it past a pole. */
bool msd_point_move(struct msd_point *point, const struct msd_offset *offset);

/* The nearest offset, the short way round the earth. False if the points are too far apart. */
bool msd_offset_between(struct msd_offset *offset, const struct msd_point *from, const struct msd_point *to);

/* As in JSON. NULL for MSD_VEHICLE_UNKNOWN. */
const char *msd_vehicle_type_name(enum msd_vehicle_type type);
const char *msd_propulsion_name(enum msd_propulsion kind);
