/*
 * Finds a peer that has gone without a BYE. It takes both signs to end a leg: no media, and a failure in SIP.
 * A caller who is silent, or whose signalling broke while they speak, keeps the call.
 */
#include <errno.h>

#include "base/clock.h"
#include "leg/private.h"

enum {
    /* Two RTCP intervals, which is all that a peer on hold may send. */
    MEDIA_IS_RECENT_MS = 10000,
};

static uint64_t last_heard_ms(const struct leg *leg)
{
    return leg_stream(leg) ? media_stream_counters(leg_stream(leg)).last_heard_ms : 0;
}

/* RFC 5057 §5.1: the responses that leave no dialog behind. */
bool liveness_status_means_gone(uint16_t status)
{
    static const uint16_t gone[] = {404, 408, 410, 416, 481, 482, 483, 484, 485, 502, 604};

    for (size_t i = 0; i < ARRAY_SIZE(gone); i++) {
        if (status == gone[i])
            return true;
    }
    return false;
}

void liveness_peer_unresponsive(struct leg *leg)
{
    const uint64_t heard_ms = last_heard_ms(leg);
    const uint32_t recent_ms = MIN(leg->agent->silence_probe_ms, MEDIA_IS_RECENT_MS);

    if (heard_ms == 0 || clock_monotonic_ms() >= heard_ms + recent_ms)
        leg_hang_up(leg, LEG_VANISHED);
}

static void on_probe_response(int err, const struct sip_msg *response, void *arg)
{
    struct leg *leg = arg;

    if (err || liveness_status_means_gone(response->scode))
        liveness_peer_unresponsive(leg);
    else
        leg->last_signalled_ms = clock_monotonic_ms();
}

static void watch(void *arg)
{
    struct leg *leg = arg;
    const uint64_t due_ms = MAX(last_heard_ms(leg), leg->last_signalled_ms) + leg->agent->silence_probe_ms;
    const uint64_t now_ms = clock_monotonic_ms();

    tmr_start(&leg->watch, due_ms > now_ms ? due_ms - now_ms : leg->agent->silence_probe_ms, watch, leg);
    if (due_ms > now_ms || leg->probe)
        return;

    /* A shortage on our own side says nothing about the peer. */
    const int err = leg_send_bare(&leg->probe, leg, leg->dialog, "OPTIONS", 0, on_probe_response);
    if (err && err != ENOMEM && err != EMFILE && err != ENFILE)
        liveness_peer_unresponsive(leg);
}

void liveness_start(struct leg *leg)
{
    leg->last_signalled_ms = clock_monotonic_ms();
    tmr_start(&leg->watch, leg->agent->silence_probe_ms, watch, leg);
}
