/* How the reloads have gone, for monitoring. Like the signal that asks for them, it is the whole process's.
 */
#pragma once

#include <stdint.h>

#include "base/problem.h"

struct reload_report {
    uint64_t successes;
    uint64_t failures;
    int64_t unix_ms;              /* of the last one; 0 if there was none */
    struct problem error;         /* empty unless the last one failed */
    struct problem needs_restart; /* the keys whose new values are not in force */
};

/* Each from any thread. */
void reload_report_success(const struct problem *needs_restart);
void reload_report_failure(const struct problem *error);
void reload_report_get(struct reload_report *report);
