#include "msd/values.h"

#include <math.h>
#include <stdlib.h>

enum {
    POLE_MAS = 90 * MSD_MAS_PER_DEGREE,
    DATE_LINE_MAS = 180 * MSD_MAS_PER_DEGREE,
};

static const struct {
    const char *name;
    const char *description;
} vehicle_types[] = {
    [MSD_VEHICLE_M1] = {"M1", "passenger car"},
    [MSD_VEHICLE_M2] = {"M2", "small bus or coach"},
    [MSD_VEHICLE_M3] = {"M3", "bus or coach"},
    [MSD_VEHICLE_N1] = {"N1", "van"},
    [MSD_VEHICLE_N2] = {"N2", "lorry"},
    [MSD_VEHICLE_N3] = {"N3", "heavy lorry"},
    [MSD_VEHICLE_L1E] = {"L1e", "moped"},
    [MSD_VEHICLE_L2E] = {"L2e", "three-wheel moped"},
    [MSD_VEHICLE_L3E] = {"L3e", "motorcycle"},
    [MSD_VEHICLE_L4E] = {"L4e", "motorcycle with sidecar"},
    [MSD_VEHICLE_L5E] = {"L5e", "motor tricycle"},
    [MSD_VEHICLE_L6E] = {"L6e", "light quadricycle"},
    [MSD_VEHICLE_L7E] = {"L7e", "heavy quadricycle"},
    [MSD_VEHICLE_O] = {"O", "trailer"},
    [MSD_VEHICLE_R] = {"R", "agricultural trailer"},
    [MSD_VEHICLE_S] = {"S", "towed agricultural machine"},
    [MSD_VEHICLE_T] = {"T", "tractor"},
    [MSD_VEHICLE_G] = {"G", "off-road vehicle"},
    [MSD_VEHICLE_SA] = {"SA", "motor caravan"},
    [MSD_VEHICLE_SB] = {"SB", "armoured vehicle"},
    [MSD_VEHICLE_SC] = {"SC", "ambulance"},
    [MSD_VEHICLE_SD] = {"SD", "hearse"},
    [MSD_VEHICLE_OTHER] = {"other", "vehicle of no listed category"},
    [MSD_VEHICLE_UNKNOWN] = {NULL, "unknown"},
};

const char *msd_vehicle_type_name(enum msd_vehicle_type type)
{
    return vehicle_types[type].name;
}

const char *msd_vehicle_type_description(enum msd_vehicle_type type)
{
    return vehicle_types[type].description;
}

const char *msd_propulsion_name(enum msd_propulsion kind)
{
    static const char *const names[MSD_PROPULSION_COUNT] = {
        "gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other",
    };

    return names[kind];
}

bool msd_position(const struct msd *msd, double *latitudep, double *longitudep)
{
    /* The mark for "unknown" is out of range too. Vehicles without a fix also send 0, 0. */
    if (llabs(msd->latitude_mas) > POLE_MAS || llabs(msd->longitude_mas) > DATE_LINE_MAS)
        return false;
    if (msd->latitude_mas == 0 && msd->longitude_mas == 0)
        return false;
    *latitudep = (double)msd->latitude_mas / MSD_MAS_PER_DEGREE;
    *longitudep = (double)msd->longitude_mas / MSD_MAS_PER_DEGREE;
    return true;
}

bool msd_recent_position(const struct msd *msd, size_t index, double *latitudep, double *longitudep)
{
    struct msd_point point = {msd->latitude_mas, msd->longitude_mas};

    if (index >= MSD_RECENT_POSITIONS || !msd_position(msd, latitudep, longitudep))
        return false;

    /* Each builds on the one before. */
    for (size_t i = 0; i <= index; i++) {
        if (!msd->recent[i].present || !msd_point_move(&point, &msd->recent[i]))
            return false;
    }
    *latitudep = (double)point.latitude_mas / MSD_MAS_PER_DEGREE;
    *longitudep = (double)point.longitude_mas / MSD_MAS_PER_DEGREE;
    return true;
}

bool msd_heading(const struct msd *msd, int *degreesp)
{
    if (msd->direction_steps >= MSD_DIRECTION_STEPS)
        return false;
    *degreesp = msd->direction_steps * MSD_DEGREES_PER_DIRECTION_STEP;
    return true;
}

bool msd_offset_steps_fit(long steps)
{
    return steps >= -512 && steps <= 511;
}

static int32_t wrap_at_date_line(int32_t longitude_mas)
{
    if (longitude_mas > DATE_LINE_MAS)
        return longitude_mas - 2 * DATE_LINE_MAS;
    if (longitude_mas < -DATE_LINE_MAS)
        return longitude_mas + 2 * DATE_LINE_MAS;
    return longitude_mas;
}

bool msd_point_move(struct msd_point *point, const struct msd_offset *offset)
{
    point->latitude_mas += offset->latitude_steps * MSD_MAS_PER_OFFSET_STEP;
    point->longitude_mas =
        wrap_at_date_line(point->longitude_mas + offset->longitude_steps * MSD_MAS_PER_OFFSET_STEP);
    return abs(point->latitude_mas) <= POLE_MAS;
}

bool msd_offset_between(struct msd_offset *offset, const struct msd_point *from, const struct msd_point *to)
{
    const double north_mas = to->latitude_mas - from->latitude_mas;
    const double east_mas = wrap_at_date_line(to->longitude_mas - from->longitude_mas);
    const long north_steps = lround(north_mas / MSD_MAS_PER_OFFSET_STEP);
    const long east_steps = lround(east_mas / MSD_MAS_PER_OFFSET_STEP);

    if (!msd_offset_steps_fit(north_steps) || !msd_offset_steps_fit(east_steps))
        return false;
    *offset = (struct msd_offset){true, (int16_t)north_steps, (int16_t)east_steps};
    return true;
}
