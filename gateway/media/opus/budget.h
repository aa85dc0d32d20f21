/*
 * Anyone on the Internet can make us convert Opus, on the thread that also relays the trunks. So all
 * conversion together gets half of that thread's time, and each stream little more than real speech needs.
 */
#pragma once

#include "media/allowance.h"

enum {
    BUDGET_US_PER_MS = 500,
    BUDGET_ENCODING_BURST_US = 100000, /* it gives way first: it costs most, and G.711 can stand in for it */
    BUDGET_DECODING_BURST_US = 200000,
    BUDGET_STREAM_TICKS_PER_MS = 10, /* a quarter above real time, to catch up after a stall */
    BUDGET_STREAM_BURST_TICKS = 16000,
};

/* One for the engine. Starts as zeroes. */
struct conversion_budget {
    struct allowance time_us;
    uint64_t began_ns;
    uint64_t next_warning_ms;
};

/* Whether one stream may convert so much more sound. */
bool budget_admits_stream(struct allowance *stream_ticks, uint32_t ticks, uint64_t now_ms);

/* If it returns true, budget_end() follows the work. `burst_us` is one of the two above. */
bool budget_begin(struct conversion_budget *budget, uint32_t burst_us, uint64_t now_ms);
void budget_end(struct conversion_budget *budget);
