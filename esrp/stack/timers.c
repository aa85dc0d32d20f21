#include "stack/timers.h"

#include "base/clock.h"
#include "stack/wheel.h"

enum {
    LONGEST_SLEEP_MS = 3600 * 1000, /* libre casts the timeout to int */
    PROBE_DELAY_MS = 60 * 1000,
};

static _Thread_local struct wheel wheel;
static _Thread_local const struct tmr *last_started;

uint64_t tmr_jiffies(void)
{
    return clock_monotonic_ms();
}

void tmr_start(struct tmr *tmr, uint64_t delay, tmr_h *th, void *arg)
{
    if (!tmr)
        return;
    last_started = tmr;
    if (tmr->th)
        list_unlink(&tmr->le);
    tmr->th = th;
    tmr->arg = arg;
    if (!th)
        return;

    const uint64_t now_ms = clock_monotonic_ms();
    tmr->jfs = now_ms + MIN(delay, UINT64_MAX - now_ms);
    wheel_add(&wheel, tmr, now_ms);
}

void tmr_poll(struct list *tmrl)
{
    (void)tmrl;
    wheel_run(&wheel, clock_monotonic_ms());
}

/* To libre 0 means "wait for ever", so a timer that is due gives 1. */
uint64_t tmr_next_timeout(struct list *tmrl)
{
    const uint64_t now_ms = clock_monotonic_ms();

    (void)tmrl;
    if (wheel.wake_ms == 0)
        return 0;
    return wheel.wake_ms <= now_ms ? 1 : MIN(wheel.wake_ms - now_ms, LONGEST_SLEEP_MS);
}

static void never_fires(void *unused)
{
    (void)unused;
}

/* tmr_get_expire() and tmr_cancel() are still libre's, and work by calling tmr_jiffies() and tmr_start(). */
bool timers_are_replaced(void)
{
    struct tmr probe;

    tmr_init(&probe);
    tmr_start(&probe, PROBE_DELAY_MS, never_fires, NULL);
    const bool same_clock = tmr_get_expire(&probe) > 0;

    last_started = NULL;
    tmr_cancel(&probe);
    const bool same_timers = last_started == &probe;

    last_started = NULL;
    return same_clock && same_timers;
}
