#include "media/playout/tapping.h"

void tapping_set(struct tapping *tapping, struct media_tap *tap, struct playout *playout, uint64_t now_ms)
{
    if (tap == tapping->tap)
        return;
    if (tapping->tap)
        tapping->tap->close(tapping->tap);
    playout_give_line_back(playout);
    *tapping = (struct tapping){.tap = tap, .next_frame_ms = now_ms};
}

bool tapping_hear(struct tapping *tapping, const struct rtp_packet *packet, const int16_t *samples,
                  size_t count, uint64_t now_ms)
{
    const struct timeline_input input = {ORIGIN_OTHER_LEG, packet, (uint32_t)count, false};
    struct rtp_packet placed;

    if (timeline_place(&tapping->heard, &placed, &input, now_ms))
        tapping->tap->hear(tapping->tap, placed.timestamp, samples, count);
    return tapping->tap->mutes(tapping->tap);
}

uint64_t tapping_due_ms(const struct tapping *tapping)
{
    return tapping->tap ? tapping->next_frame_ms : PLAYOUT_NEVER;
}

void tapping_tick(struct tapping *tapping, struct playout *playout, uint64_t now_ms)
{
    if (tapping_due_ms(tapping) > now_ms)
        return;

    /* After a long stall a burst would only overflow the peer's buffer. Whole frames are left out. */
    const uint64_t late_ms = now_ms - tapping->next_frame_ms;
    if (late_ms > TAPPING_MAX_CATCH_UP_MS)
        tapping->next_frame_ms += (late_ms - TAPPING_MAX_CATCH_UP_MS) / RTP_FRAME_MS * RTP_FRAME_MS;

    for (; tapping->next_frame_ms <= now_ms; tapping->next_frame_ms += RTP_FRAME_MS) {
        int16_t frame[TAP_FRAME_SAMPLES] = {0};

        if (tapping->tap->speak(tapping->tap, frame))
            playout_take_line(playout, frame, tapping->next_frame_ms, now_ms);
        else
            playout_give_line_back(playout);
    }
}
