/* Two clocks: one for deadlines, which never jumps, and one for people. */
#pragma once

#include <stdint.h>

enum {
    CLOCK_TEXT_SIZE = sizeof("2026-03-01T08:15:00.000Z"),
};

uint64_t clock_monotonic_us(void);
uint64_t clock_monotonic_ms(void);
int64_t clock_unix_ms(void);

/* RFC 3339 in UTC, with milliseconds. Returns `text`. */
const char *clock_format(char text[CLOCK_TEXT_SIZE], int64_t unix_ms);
