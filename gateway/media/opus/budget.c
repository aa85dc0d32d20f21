#include "media/opus/budget.h"

#include <time.h>

#include "base/log.h"

enum {
    WARNING_INTERVAL_MS = 10000,
};

/* Not the wall clock: a thread that had to wait for a core has not spent that time. */
static uint64_t thread_time_ns(void)
{
    struct timespec time = {0};

    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

bool budget_admits_stream(struct allowance *stream_ticks, uint32_t ticks, uint64_t now_ms)
{
    const struct allowance_rule rule = {BUDGET_STREAM_TICKS_PER_MS, BUDGET_STREAM_BURST_TICKS};

    return allowance_take(stream_ticks, rule, ticks, now_ms);
}

bool budget_begin(struct conversion_budget *budget, uint32_t burst_us, uint64_t now_ms)
{
    const struct allowance_rule rule = {BUDGET_US_PER_MS, burst_us};

    if (allowance_spent(&budget->time_us, rule, now_ms) < burst_us) {
        budget->began_ns = thread_time_ns();
        return true;
    }
    if (now_ms >= budget->next_warning_ms) {
        budget->next_warning_ms = now_ms + WARNING_INTERVAL_MS;
        log_warning(NULL, "converting Opus takes half of the media thread's time: web calls change to G.711 "
                          "or lose speech");
    }
    return false;
}

void budget_end(struct conversion_budget *budget)
{
    budget->time_us.spent += (thread_time_ns() - budget->began_ns + 999) / 1000;
}
