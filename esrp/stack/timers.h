/*
 * Replaces libre's timers, which are one sorted list on the wall clock, by a wheel for each thread on the
 * monotonic clock. Everyone goes on calling tmr_start() and tmr_cancel().
 */
#pragma once

#include <stdbool.h>

/* Whether calls made inside libre reach the replacement. They would not if libre were bound to itself. */
bool timers_are_replaced(void);
