/* How well a block fits each thing that it may be. */
#pragma once

#include "modem/receive/tracker.h"

/* Fills in the block's fits, from 1 for the best down to a floor: any block may have been damaged. */
void fit_block(struct block *block, const struct demodulator *demodulator, const struct history *history);

/* The correlation coefficient with a whole fragment that begins at `position`. */
float fit_fragment(const struct demodulator *demodulator, const struct history *history, int64_t position);
