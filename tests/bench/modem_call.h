/* One simulated call: our PSAP asks our vehicle for its MSD, over a line each way. */
#pragma once

#include <stdbool.h>

#include "ecall/modem.h"

enum {
    CALL_LIMIT_MS = 20000,
    CALL_MAX_FRAMES = CALL_LIMIT_MS * MODEM_SAMPLES_PER_MS / MODEM_FRAME_SAMPLES,
};

struct call_plan {
    const char *terms;
    enum modem_mode mode;
    uint64_t seed;
    bool without_delay;
    bool to_the_end; /* of the acknowledgements, and not only to the payload */
    double
        *least_us; /* CALL_MAX_FRAMES times, or NULL: each is lowered to what the PSAP took for that frame */
};

struct call_result {
    bool delivered;
    unsigned wrong_payloads;
    unsigned attempts;
    double from_sync_s;  /* the first sample of the vehicle's first sync frame */
    double from_start_s; /* the first sample of the PSAP's first START */
    double psap_cpu_us;  /* both from `least_us`, if there is one */
    double worst_frame_us;
};

/* Ends the program if the terms are wrong. */
struct call_result call_run(const struct call_plan *plan);

/* Ends the program if `err` is one. */
void must(int err, const char *what);
