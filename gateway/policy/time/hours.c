#include "policy/time/hours.h"

#include <time.h>

static struct tm date_of(int64_t local_s)
{
    const time_t time = local_s;
    struct tm date = {0};

    (void)gmtime_r(&time, &date);
    return date;
}

/* The Gregorian computus: the Sunday after the church's first full moon of spring. */
static int64_t easter_sunday(int year)
{
    const int cycle = year % 19;
    const int century = year / 100;
    int moon = (19 * cycle + 15 + century - century / 4 - (8 * century + 13) / 25) % 30;

    if (moon == 29 || (moon == 28 && cycle > 10))
        moon--;

    const int64_t full_moon = calendar_day(year, 3, 21 + moon);
    return full_moon + 7 - date_of(full_moon * SECONDS_A_DAY).tm_wday;
}

static bool is_within(const struct period *period, int64_t value)
{
    return period->first <= period->last ? value >= period->first && value <= period->last
                                         : value >= period->first || value <= period->last;
}

static bool begins_on(const struct period *period, int64_t day)
{
    const struct tm date = date_of(day * SECONDS_A_DAY);

    switch (period->kind) {
    case PERIOD_DATED:
        return is_within(period, day);
    case PERIOD_YEARLY:
        return is_within(period, 100 * (date.tm_mon + 1) + date.tm_mday);
    case PERIOD_EASTER:
        return is_within(period, day - easter_sunday(date.tm_year + 1900));
    default:
        return period->weekdays & 1U << (date.tm_wday + 6) % 7;
    }
}

static bool any_includes(const struct period *periods, size_t count, int64_t local_s)
{
    const int64_t today = local_s / SECONDS_A_DAY;

    for (size_t i = 0; i < count; i++) {
        for (int64_t day = today - 1; day <= today; day++) {
            const int64_t since_s = local_s - day * SECONDS_A_DAY;

            if (since_s >= periods[i].from_s && since_s < periods[i].until_s && begins_on(&periods[i], day))
                return true;
        }
    }
    return false;
}

static int64_t local_time(const struct hours *hours, int64_t unix_ms)
{
    return unix_ms / 1000 + zone_offset_s(hours->zone, unix_ms / 1000);
}

bool hours_include(const struct hours *hours, int64_t unix_ms)
{
    if (!hours->zone)
        return true;

    const int64_t local_s = local_time(hours, unix_ms);
    return (hours->during_count == 0 || any_includes(hours->during, hours->during_count, local_s)) &&
           !any_includes(hours->except, hours->except_count, local_s);
}

bool hours_are_over(const struct hours *hours, int64_t unix_ms)
{
    for (size_t i = 0; i < hours->during_count; i++) {
        const struct period *period = &hours->during[i];

        if (period->kind != PERIOD_DATED ||
            period->last * SECONDS_A_DAY + period->until_s > local_time(hours, unix_ms))
            return false;
    }
    return hours->during_count > 0;
}

const char *hours_clock(char text[HOURS_CLOCK_SIZE], const struct hours *hours, int64_t unix_ms)
{
    const struct tm date = date_of(local_time(hours, unix_ms));

    if (strftime(text, HOURS_CLOCK_SIZE, "%a %Y-%m-%d %H:%M", &date) == 0)
        text[0] = '\0';
    return text;
}
