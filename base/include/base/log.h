/*
 * Lines for the operator, on standard error, from any thread.
 *
 * Formats are libre's (%r, %J, %m and so on). Control characters are escaped, so a caller's text cannot forge
 * a line. `call_id` may be NULL. Numbers, positions and chat belong only in log_personal(); secrets nowhere.
 */
#pragma once

#include <stdbool.h>

enum log_level {
    LOG_LEVEL_DEBUG,
    LOG_LEVEL_INFO,
    LOG_LEVEL_WARNING,
    LOG_LEVEL_ERROR,
};

/* The default is info, without personal data. */
void log_configure(enum log_level lowest, bool personal_data);

/* Between these two a thread of its own writes the lines, so that a stalled reader stalls no call. */
int log_start_writer(void);
void log_stop_writer(void);

void log_debug(const char *call_id, const char *format, ...);
void log_info(const char *call_id, const char *format, ...);
void log_warning(const char *call_id, const char *format, ...);
void log_error(const char *call_id, const char *format, ...);

/* At info level, and only if the operator asked for personal data. */
void log_personal(const char *call_id, const char *format, ...);
