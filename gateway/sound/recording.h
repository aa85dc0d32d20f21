/* A sound file as a call would bring it: each channel at 8 kHz, 20 ms at a time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/problem.h"

enum {
    RECORDING_MAX_CHANNELS = 8,
    /* 160, or a few more or less where the rate is converted. */
    RECORDING_MAX_BLOCK_SAMPLES = 168,
};

struct recording_block {
    size_t count;
    int16_t samples[RECORDING_MAX_CHANNELS][RECORDING_MAX_BLOCK_SAMPLES];
};

struct recording;

/* "-" is standard input. Freed with mem_deref(). */
int recording_open(struct recording **recordingp, const char *path, struct problem *problem);

unsigned recording_channels(const struct recording *recording);

/* False after the end. A moment of silence comes first, so that filters give up what they still hold. */
bool recording_read(struct recording *recording, struct recording_block *block);

/* How much of the file has been read, which leaves that silence out. */
uint64_t recording_read_ms(const struct recording *recording);
