/* The little of the WAV format that libsndfile leaves to us. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/problem.h"

/* 8 kHz, mono, 16-bit. "-" is standard output, which may be a pipe. */
int wav_write(const char *path, const int16_t *samples, size_t count, struct problem *problem);

/*
 * A recorder that was cut off, or wrote to a pipe, leaves lengths in the header that are zero, stale or huge.
 * This sets them to what the file holds. Bytes of any other format are left alone.
 */
void wav_mend_lengths(uint8_t *bytes, size_t size);
