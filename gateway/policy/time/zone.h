/*
 * A time zone from the system's database, held in memory. The C library knows only the one zone of the whole
 * process, and may open files whenever it is asked.
 */
#pragma once

#include <stdint.h>

#include "base/problem.h"

enum {
    SECONDS_A_DAY = 24 * 3600,
};

/* Never changed once made. Freed with mem_deref(). */
struct zone;

/* `name` is like Europe/Zagreb, in any letter case. */
int zone_load(struct zone **zonep, const char *name, struct problem *problem);

/* How far the zone's clocks are ahead of UTC at that moment. */
int32_t zone_offset_s(const struct zone *zone, int64_t unix_s);

/* Days since 1 January 1970. A day or month past its range carries over. */
int64_t calendar_day(int year, int month, int day);
