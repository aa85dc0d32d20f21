/* The reasons to doubt an MSD. Each is appended to a JSON array as {code, text}. */
#pragma once

#include "briefing/briefing.h"

void warnings_add(json_t *warnings, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

void warnings_check_position(json_t *warnings, const struct msd *msd, const struct location *network);
void warnings_check_timestamp(json_t *warnings, const struct msd *msd, int64_t now_unix_ms);
