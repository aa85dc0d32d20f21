/* 20 ms at a time between 8 and 16 kHz, with a delay of 2 ms. */
#pragma once

#include "base/libre.h"

#include <rem.h>

#include "media/rtp/packet.h"

enum {
    WIDE_FRAME_SAMPLES = 2 * RTP_FRAME_TICKS,
};

/* `filter` starts as zeroes, and serves one direction of one stream. */
void resample_up(struct fir *filter, int16_t wide[WIDE_FRAME_SAMPLES], const int16_t narrow[RTP_FRAME_TICKS]);
void resample_down(struct fir *filter, int16_t narrow[RTP_FRAME_TICKS],
                   const int16_t wide[WIDE_FRAME_SAMPLES]);
