/* The audio on its way along a line, where a bad clock or a jitter buffer repeats and drops some of it. */
#pragma once

#include "simulator/line_terms.h"

enum {
    /* Two codecs hold the rest. */
    LINE_BUFFER_SAMPLES = LINE_MAX_HELD_SAMPLES - 3 * LINE_FRAME_SAMPLES,
};

struct line_buffer {
    uint64_t random;
    double drift_owed; /* in samples; negative for those to drop */
    size_t count;
    int16_t samples[LINE_BUFFER_SAMPLES]; /* the oldest first */
};

/* In place. What would be dropped from an empty buffer, or repeated in a full one, passes as it is. */
void line_buffer_carry(struct line_buffer *buffer, const struct line_terms *terms,
                       int16_t frame[LINE_FRAME_SAMPLES]);
