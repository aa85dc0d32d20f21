/* From one frame of data to its soft bits. A soft bit is a log-likelihood ratio, and positive for 0. */
#pragma once

#include "modem/receive/equaliser.h"

struct demodulator {
    const struct mode_shape *shape;
    int symbol_count; /* in a frame */
    struct equaliser equaliser;
    float level; /* of a pulse, after the equaliser */
    float noise; /* its variance there, in frames that are not damaged */
    int frames_learnt;
};

void demodulator_init(struct demodulator *demodulator, const struct opening *opening);

/* Learns the line from a frame that is taken to be data, unless it looks damaged. */
void demodulator_learn(struct demodulator *demodulator, const struct history *history, int64_t position);

void demodulator_read(const struct demodulator *demodulator, const struct history *history, int64_t position,
                      float bits[MAX_FRAME_SYMBOLS * SYMBOL_BITS]);
