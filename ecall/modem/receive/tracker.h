/*
 * Follows an attempt's timing through slips, clock drift and the 20 ms steps of jitter buffers.
 *
 * What is heard is cut into blocks of a frame's length. A hidden Markov model weighs, for each block, by how
 * many samples it is shifted and which frame of the attempt it is. A step of a whole frame leaves perfect
 * symbols, and shows only at the next gap or fragment; so the latest blocks stay open, and are weighed again
 * in hindsight.
 */
#pragma once

#include "modem/receive/demodulator.h"

enum {
    TRACKER_SHIFT_REACH = 8,
    TRACKER_SHIFTS = 2 * TRACKER_SHIFT_REACH + 1,
    TRACKER_STEP_REACH = 3,
    TRACKER_STEPS = 2 * TRACKER_STEP_REACH + 1,
    TRACKER_OPEN_BLOCKS = 64,
};

/* Chances, for each step and shift about a block's own best guess. */
struct timing_grid {
    float chances[TRACKER_STEPS][TRACKER_SHIFTS];
};

struct block {
    int64_t position; /* with no shift */
    long frame;       /* with no step */
    bool padded;      /* a jitter buffer may have put a frame in here */

    /* How well it fits a gap, and at each shift data and each frame of a fragment. */
    float gap_fit;
    float fits[1 + FRAGMENT_FRAMES][TRACKER_SHIFTS];
    struct timing_grid forward; /* given all up to this block */
};

/* One reading of a block. */
struct timing {
    int64_t position;
    long frame;
    float chance;
};

struct tracker {
    struct block blocks[TRACKER_OPEN_BLOCKS];
    long block_count;
    struct timing latest; /* the best reading of the newest block */
};

/* `start` is the end of the sync frame. */
void tracker_init(struct tracker *tracker, int64_t start);

/* The history must reach this far for the next block. */
int64_t tracker_needs(const struct tracker *tracker);

void tracker_add_block(struct tracker *tracker, const struct demodulator *demodulator,
                       const struct history *history);

typedef void(timing_h)(long block, const struct timing *timing, void *arg);

/* Gives each likely reading of the blocks from `first` on, in the light of all that has been heard. */
void tracker_review(const struct tracker *tracker, const struct mode_shape *shape, long first,
                    timing_h *timingh, void *arg);
