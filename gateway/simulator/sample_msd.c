#include <math.h>

#include "base/clock.h"
#include "simulator/caller.h"

#define MILLIARCSECONDS_PER_DEGREE 3600000.0

void test_caller_place_msd(struct msd *msd, double latitude, double longitude)
{
    msd->latitude_mas = (int32_t)lround(latitude * MILLIARCSECONDS_PER_DEGREE);
    msd->longitude_mas = (int32_t)lround(longitude * MILLIARCSECONDS_PER_DEGREE);
}

void test_caller_sample_msd(struct msd *msd)
{
    *msd = (struct msd){
        .version = 3,
        .message_id = 1,
        .automatic = true,
        .position_trusted = true,
        .vehicle_type = MSD_VEHICLE_M1,
        .vin = "ZZZAAAAAA00000001",
        .propulsion = {[MSD_PROPULSION_GASOLINE] = true},
        .timestamp_s = (uint32_t)(clock_unix_ms() / 1000),
        .direction_steps = 45, /* eastward, so it has come from the west */
        .recent = {{true, 0, -10}, {true, 0, -10}},
        .has_occupants = true,
        .occupants = 2,
    };
    test_caller_place_msd(msd, 45.8131, 15.9772);
}
