/* The MSD's time, whole seconds since 1970 in 32 bits, as RFC 3339 text. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    TIMESTAMP_TEXT_SIZE = sizeof("2026-03-01T08:15:00Z"),
};

void timestamp_format(char text[TIMESTAMP_TEXT_SIZE], uint32_t unix_s);

/* Takes any offset from UTC and drops a fraction. False for a time without a zone, or out of range. */
bool timestamp_parse(uint32_t *unix_sp, const char *text);
