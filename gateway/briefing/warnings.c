#include "briefing/warnings.h"

#include <stdarg.h>
#include <stdio.h>

/* docs/call-taker-data.md gives the reasons for these. */
enum {
    AREA_MARGIN_M = 2000,
    POINT_MARGIN_M = 10000,
    STALE_AFTER_S = 5 * 60,
    FUTURE_AFTER_S = 2 * 60,
    EARLIEST_SET_CLOCK_S = 1262304000, /* 2010 */
};

enum {
    MINUTE_S = 60,
    HOUR_S = 60 * MINUTE_S,
    DAY_S = 24 * HOUR_S,
    SPAN_TEXT_SIZE = 32,
};

void warnings_add(json_t *warnings, const char *code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    json_t *text = json_vsprintf(format, arguments);
    va_end(arguments);
    (void)json_array_append_new(warnings, json_pack("{s:s, s:o}", "code", code, "text", text));
}

static void compare_with_network(json_t *warnings, struct position vehicle, const struct location *network)
{
    const struct shape *shape = network ? location_shape(network) : NULL;

    if (!shape || location_is_last_resort(network))
        return;

    const double distance_m = position_distance_m(shape->centre, vehicle);
    const double margin_m = shape->kind == SHAPE_POINT ? POINT_MARGIN_M : AREA_MARGIN_M;
    if (distance_m > shape_reach_m(shape) + margin_m)
        warnings_add(warnings, "position-far-from-network",
                     "The vehicle's position is %.0f km from the network's. Ask where the caller is.",
                     distance_m / 1000);
}

void warnings_check_position(json_t *warnings, const struct msd *msd, const struct location *network)
{
    struct position vehicle;

    if (!msd_position(msd, &vehicle.latitude, &vehicle.longitude)) {
        warnings_add(warnings, "position-unknown", "The vehicle does not know its position.");
        return;
    }
    if (!msd->position_trusted)
        warnings_add(warnings, "position-not-trusted",
                     "The vehicle does not trust its position, which may be more than 150 m out.");
    compare_with_network(warnings, vehicle, network);
}

/* The unit is so chosen that there are at least two of it. */
static const char *format_span(char text[SPAN_TEXT_SIZE], long long span_s)
{
    if (span_s >= 2 * DAY_S)
        (void)snprintf(text, SPAN_TEXT_SIZE, "%lld days", span_s / DAY_S);
    else if (span_s >= 2 * HOUR_S)
        (void)snprintf(text, SPAN_TEXT_SIZE, "%lld hours", span_s / HOUR_S);
    else
        (void)snprintf(text, SPAN_TEXT_SIZE, "%lld minutes", span_s / MINUTE_S);
    return text;
}

void warnings_check_timestamp(json_t *warnings, const struct msd *msd, int64_t now_unix_ms)
{
    const int64_t age_s = now_unix_ms / 1000 - msd->timestamp_s;
    char span[SPAN_TEXT_SIZE];

    if (msd->timestamp_s < EARLIEST_SET_CLOCK_S)
        warnings_add(warnings, "timestamp-unset",
                     "The vehicle's clock is not set, so the time of the incident is unknown.");
    else if (age_s > STALE_AFTER_S)
        warnings_add(warnings, "timestamp-stale", "By the vehicle's clock, the incident was %s ago.",
                     format_span(span, age_s));
    else if (-age_s > FUTURE_AFTER_S)
        warnings_add(warnings, "timestamp-in-future", "The vehicle's clock is %s ahead.",
                     format_span(span, -age_s));
}
