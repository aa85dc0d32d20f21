#include "briefing/briefing.h"

#include <errno.h>
#include <math.h>
#include <time.h>

#include "briefing/warnings.h"
#include "ecall/additional.h"
#include "ecall/vin.h"

enum {
    SHORTEST_TRACK_M = 10, /* positions come in steps of 3 m, and wander as much while the vehicle stands */
};

static int year_of(int64_t unix_ms)
{
    const time_t unix_s = unix_ms / 1000;
    struct tm date;

    return gmtime_r(&unix_s, &date) ? date.tm_year + 1900 : 0;
}

static json_t *vehicle_json(const char *vin, int64_t now_unix_ms)
{
    const int year = vin_model_year(vin, year_of(now_unix_ms));

    return json_pack("{s:s?, s:o}", "manufacturer", vin_manufacturer(vin), "model_year",
                     year ? json_integer(year) : json_null());
}

/* The way from the latest earlier position that is far enough away to show one. */
static bool find_track(const struct msd *msd, int *degreesp)
{
    struct position now;
    struct position before;

    if (!msd_position(msd, &now.latitude, &now.longitude))
        return false;
    for (size_t i = 0; msd_recent_position(msd, i, &before.latitude, &before.longitude); i++) {
        if (position_distance_m(before, now) >= SHORTEST_TRACK_M) {
            *degreesp = (int)lround(position_bearing_deg(before, now)) % 360;
            return true;
        }
    }
    return false;
}

static json_t *direction_json(const struct msd *msd)
{
    static const char *const points[] = {"N", "NE", "E", "SE", "S", "SW", "W", "NW"};
    int degrees = 0;
    const bool has_heading = msd_heading(msd, &degrees);

    if (!has_heading && !find_track(msd, &degrees))
        return json_null();
    return json_pack("{s:i, s:s, s:s}", "degrees", degrees, "compass", points[lround(degrees / 45.0) % 8],
                     "source", has_heading ? "heading" : "recent-positions");
}

json_t *briefing_to_json(const struct msd *msd, const struct location *network, int64_t now_unix_ms)
{
    json_t *warnings = json_array();
    json_t *additional = NULL;

    warnings_check_position(warnings, msd, network);
    warnings_check_timestamp(warnings, msd, now_unix_ms);
    if (additional_data_decode(&additional, msd) == EBADMSG)
        warnings_add(warnings, "additional-data-unreadable",
                     "The vehicle's crash data cannot be read. The rest is not affected.");
    return json_pack("{s:o, s:o, s:o, s:o?}", "vehicle", vehicle_json(msd->vin, now_unix_ms), "direction",
                     direction_json(msd), "warnings", warnings, "additional_data", additional);
}
