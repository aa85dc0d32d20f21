/* AMR formats and payloads that the tests share. */
#pragma once

#include "listener.h"

#include <math.h>

#include "media/amr/coder.h"

enum {
    AMR_TYPE = 96,
};

static const struct media_format amr_formats[] = {
    {.codec = AUDIO_AMR, .payload_type = AMR_TYPE},
    {.codec = AUDIO_AMR, .payload_type = AMR_TYPE, .octet_aligned = true},
    {.codec = AUDIO_AMR_WB, .payload_type = AMR_TYPE},
    {.codec = AUDIO_AMR_WB, .payload_type = AMR_TYPE, .octet_aligned = true},
};
static const struct media_format *const narrow = &amr_formats[1];
static const struct media_format *const wide = &amr_formats[3];

static inline void write_sine(int16_t *samples, size_t count, double cycles_per_sample)
{
    for (size_t i = 0; i < count; i++)
        samples[i] = (int16_t)lround(8000 * sin(2 * M_PI * cycles_per_sample * (double)i));
}

/* As a share of what write_sine() gives. */
static inline double level_at(const int16_t *samples, size_t count, double cycles_per_sample)
{
    double in_phase = 0;
    double across = 0;

    for (size_t i = 0; i < count; i++) {
        in_phase += samples[i] * sin(2 * M_PI * cycles_per_sample * (double)i);
        across += samples[i] * cos(2 * M_PI * cycles_per_sample * (double)i);
    }
    return 2 * hypot(in_phase, across) / (double)count / 8000;
}
