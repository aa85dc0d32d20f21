/* A sound file in any format that libsndfile reads, at its own rate. */
#pragma once

#include <stddef.h>

#include "base/problem.h"

enum {
    SOUND_FILE_MAX_SIZE = 512 * 1024 * 1024,
};

struct sound_format {
    unsigned rate_hz;
    unsigned channels;
};

struct sound_file;

/* "-" is standard input. Freed with mem_deref(). */
int sound_file_open(struct sound_file **filep, struct sound_format *format, const char *path,
                    struct problem *problem);

/* Up to `count` samples of each channel, interleaved, with full scale at 1. Returns how many; 0 at the end.
 */
size_t sound_file_read(struct sound_file *file, float *samples, size_t count);
