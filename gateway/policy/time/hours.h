/* Opening hours, by the clock on the wall. docs/policy.md says how a period is written. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "policy/time/zone.h"

enum {
    HOURS_CLOCK_SIZE = sizeof("Mon 2026-12-21 07:00"),
};

struct period {
    enum {
        PERIOD_WEEKLY,
        PERIOD_DATED,  /* `first` and `last` are calendar_day()s */
        PERIOD_YEARLY, /* they are 100 * month + day, and may run over New Year */
        PERIOD_EASTER, /* they are days after Easter Sunday */
    } kind;
    unsigned weekdays; /* bit 0 is Monday */
    int64_t first, last;
    int32_t from_s, until_s; /* after the midnight that begins such a day; the end may lie in the next */
};

struct hours {
    const struct zone *zone; /* NULL where hours were left out */
    const char *zone_name;
    struct period *during; /* none: always */
    size_t during_count;
    struct period *except;
    size_t except_count;
};

/* Returns what is wrong, or NULL. */
const char *period_parse(struct period *period, const char *text);

bool hours_include(const struct hours *hours, int64_t unix_ms);

/* Whether they name only dates that have passed. */
bool hours_are_over(const struct hours *hours, int64_t unix_ms);

/* What the zone's clocks show. Returns `text`. */
const char *hours_clock(char text[HOURS_CLOCK_SIZE], const struct hours *hours, int64_t unix_ms);
