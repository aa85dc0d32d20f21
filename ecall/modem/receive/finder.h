/* Looks for preambles, all the time, so it is the cost of listening. It works from ratios, never from levels.
 */
#pragma once

#include "modem/receive/history.h"
#include "modem/signal.h"

enum {
    FINDER_MEMORY_FRAMES = 10, /* a preamble's length */
    FINDER_SAMPLES = (FINDER_MEMORY_FRAMES + 1) * MODEM_FRAME_SAMPLES,
};

/* All zero, it starts at position 0. */
struct finder {
    int64_t position; /* up to which it has searched */
    float last_input;
    float filtered[FINDER_SAMPLES];
    float energies[FINDER_MEMORY_FRAMES];
};

/* A correlation peak. Its measures are in standard deviations of what chance would give. */
struct preamble {
    int64_t end; /* the position after its last pulse */
    float strength;
    float weaker_half; /* the pulses that a fragment repeats, or the rest */
    float tones[2];    /* for each mode, how well its tone stands before it, from 0 to 1 */

    /* Its PN periods give a preamble twins on both sides, which after a slip only the tone tells from it. */
    float rank;
};

/* Searches the next frame. Returns whether a preamble may end in it. */
bool finder_search(struct finder *finder, const struct history *history, struct preamble *best);
