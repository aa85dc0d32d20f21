#include "ecrf/trace.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/libre.h"

struct trace {
    json_t *steps;
    uint64_t started_us;
};

static void destroy(void *arg)
{
    struct trace *trace = arg;

    json_decref(trace->steps);
}

int trace_alloc(struct trace **tracep)
{
    struct trace *trace = mem_zalloc(sizeof(*trace), destroy);

    if (!trace)
        return ENOMEM;
    trace->steps = json_array();
    trace->started_us = clock_monotonic_us();
    *tracep = trace;
    return 0;
}

json_t *trace_time_since(uint64_t started_us)
{
    return json_real((double)(clock_monotonic_us() - started_us) / 1000);
}

void trace_add(struct trace *trace, const char *kind, const char *result, json_t *details, const char *format,
               ...)
{
    char *text = NULL;
    va_list arguments;

    if (!trace) {
        json_decref(details);
        return;
    }
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        text = NULL;
    va_end(arguments);

    json_t *step = json_pack("{s:s, s:s}", "kind", kind, "result", result);
    (void)json_object_update_new(step, details);
    (void)json_object_set_new(step, "text", json_from_text(text));
    (void)json_object_set_new(step, "at_ms", trace_time_since(trace->started_us));
    free(text);

    /* The first steps say where the call was, and the last where it went. */
    if (json_array_size(trace->steps) == TRACE_MAX_STEPS)
        (void)json_array_remove(trace->steps, TRACE_MAX_STEPS / 2);
    (void)json_array_append_new(trace->steps, step);
}

json_t *trace_to_json(const struct trace *trace)
{
    return json_deep_copy(trace->steps);
}
