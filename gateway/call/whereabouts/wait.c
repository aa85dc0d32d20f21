/* How long routing waits for location servers. */
#include "base/clock.h"
#include "call/whereabouts/private.h"

/* Our own boundaries need next to no time. LoST servers get half. */
uint32_t inquiry_patience_ms(const struct config *config)
{
    const struct routing_config *routing = &config->routing;

    return routing->lost.ecrf_count + routing->lost.guide_count > 0 ? routing->deadline_ms / 2
                                                                    : routing->deadline_ms * 4 / 5;
}

/* When the newest look-up that routing would wait for began, or 0. */
static uint64_t awaited_since_us(const struct inquiry *inquiry)
{
    uint64_t since_us = 0;

    for (const struct le *le = inquiry ? inquiry->look_ups.head : NULL; le; le = le->next) {
        const struct look_up *look_up = le->data;

        if (look_up->awaited)
            since_us = look_up->started_us;
    }
    return since_us;
}

bool inquiry_is_awaited(const struct inquiry *inquiry)
{
    return awaited_since_us(inquiry) != 0;
}

static void settle(void *arg)
{
    struct inquiry *inquiry = arg;
    void (*settledh)(struct call * call) = inquiry->settledh;
    const bool in_vain = !whereabouts_are_known(&inquiry->call->whereabouts);

    for (const struct le *le = inquiry->look_ups.head; in_vain && le; le = le->next) {
        struct look_up *look_up = le->data;

        if (!look_up->awaited)
            continue;
        inquiry_trace(inquiry->call, look_up, look_up->is_reference, "overdue",
                      "no answer in time, so routing goes on without it");
        finder_give_up_waiting(look_up);
    }
    inquiry->settledh = NULL;
    settledh(inquiry->call);
}

/* From the loop and not from here, since routing may end the call. */
void inquiry_review_wait(struct inquiry *inquiry)
{
    if (inquiry && inquiry->settledh &&
        (whereabouts_are_known(&inquiry->call->whereabouts) || !inquiry_is_awaited(inquiry)))
        tmr_start(&inquiry->patience, 0, settle, inquiry);
}

bool whereabouts_await(struct call *call, uint64_t deadline_ms, void (*settledh)(struct call *call))
{
    struct inquiry *inquiry = call->whereabouts.inquiry;
    const struct config *config = call->board->config;

    if (whereabouts_are_known(&call->whereabouts) || !inquiry_is_awaited(inquiry))
        return false;

    /* A look-up that ran while an MSD was awaited has had its time. */
    const uint64_t since_ms =
        MIN(awaited_since_us(inquiry) / 1000, deadline_ms - config->routing.deadline_ms);
    const uint64_t until_ms = since_ms + inquiry_patience_ms(config);
    const uint64_t now_ms = clock_monotonic_ms();

    inquiry->settledh = settledh;
    tmr_start(&inquiry->patience, until_ms > now_ms ? until_ms - now_ms : 0, settle, inquiry);
    return true;
}

void whereabouts_stop_waiting(struct whereabouts *whereabouts)
{
    if (!whereabouts->inquiry)
        return;
    tmr_cancel(&whereabouts->inquiry->patience);
    whereabouts->inquiry->settledh = NULL;
}
