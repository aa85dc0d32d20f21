/* The calls that the demo places. */
#pragma once

#include <stddef.h>

#include "base/libre.h"
#include "simulator/caller.h"

enum sample_kind {
    SAMPLE_AUTOMATIC_ECALL,
    SAMPLE_MANUAL_ECALL,
    SAMPLE_INBAND_ECALL,
    SAMPLE_PHONE,
};

struct sample {
    const char *title;
    enum sample_kind kind;
    const char *number;
    double latitude;
    double longitude;
    bool is_abroad;
};

/* NULL after the last. */
const struct sample *sample_at(size_t index);

/* It waits for the newcomer. */
extern const struct sample sample_for_console;

/* The caller stays on the line until it is told to hang up, or for 10 s; the one for the console, for a day.
 */
int sample_call(struct test_caller **callerp, const struct sample *sample, const struct sa *gateway,
                const struct test_caller_handlers *handlers, void *arg, struct problem *problem);
