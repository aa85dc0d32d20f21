/* The steps that led to a call's destination, each with its time. docs/routing.md lists their kinds. */
#pragma once

#include <stdint.h>

#include "base/json.h"

enum {
    TRACE_MAX_STEPS = 256,
};

/* Its clock starts when it is made. Shared with mem_ref() and freed with mem_deref(). */
struct trace;

int trace_alloc(struct trace **tracep);

/*
 * Appends {"kind", "result", "text", "at_ms"} and the members of `details`, which it takes over and may be
 * NULL. `trace` may be NULL. The text goes to the CAD and to logs, so it holds no position, number or secret.
 */
void trace_add(struct trace *trace, const char *kind, const char *result, json_t *details, const char *format,
               ...) __attribute__((format(printf, 5, 6)));

/* For the `took_ms` of a step that began at this clock_monotonic_us(). */
json_t *trace_time_since(uint64_t started_us);

/* The steps so far, as an array of its own that may go to another thread. */
json_t *trace_to_json(const struct trace *trace);
