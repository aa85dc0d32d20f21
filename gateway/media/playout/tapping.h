/* A tap at work: what it hears of the peer, and its clock. Like the playout, it is told the time. */
#pragma once

#include "media/playout/playout.h"
#include "media/tap.h"

enum {
    TAPPING_MAX_CATCH_UP_MS = 200,
};

/* All zero, it has no tap. */
struct tapping {
    struct media_tap *tap;
    struct timeline heard;
    uint64_t next_frame_ms;
};

/* Closes the tap before. `tap` may be NULL. */
void tapping_set(struct tapping *tapping, struct media_tap *tap, struct playout *playout, uint64_t now_ms);

/* There must be a tap. `packet` gives only the numbers. Returns whether the tap mutes these samples. */
bool tapping_hear(struct tapping *tapping, const struct rtp_packet *packet, const int16_t *samples,
                  size_t count, uint64_t now_ms);

/* When tapping_tick() is next needed, or PLAYOUT_NEVER. */
uint64_t tapping_due_ms(const struct tapping *tapping);
void tapping_tick(struct tapping *tapping, struct playout *playout, uint64_t now_ms);
