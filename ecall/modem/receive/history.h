/* The last two seconds of the line, by position. What never came reads as silence, which decides nothing. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    HISTORY_SAMPLES = 16384,
};

/* All zero, it is empty. */
struct history {
    int16_t samples[HISTORY_SAMPLES];
    int64_t end;
};

/* At any position; a gap before it becomes silence. */
void history_write(struct history *history, int64_t position, const int16_t *samples, size_t count);

/* Scaled so that a sync pulse as sent is 1. */
void history_read(const struct history *history, float *values, int64_t position, size_t count);

/* Whether 20 ms of silence, or a copy of the 20 ms before it, ends in the frame at `position`. */
bool history_has_padding(const struct history *history, int64_t position);
