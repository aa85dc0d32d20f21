#include "media/amr/resampler.h"

#include <math.h>
#include <pthread.h>

enum {
    TAP_COUNT = 64, /* librem wants a power of two; the last is zero, so that the delay is whole samples */
    MIDDLE_TAP = 31,
    CUTOFF_HERTZ = 3800,
    WIDE_HERTZ = 16000,
};

static int16_t down_taps[TAP_COUNT];
static int16_t up_taps[TAP_COUNT]; /* twice as large, since every other sample going in is zero */

/* A sinc in a Hamming window: flat to 3.4 kHz, and down by 50 dB from 4.3 kHz. */
static void design_taps(void)
{
    const double band = 2.0 * CUTOFF_HERTZ / WIDE_HERTZ;

    for (int offset = -MIDDLE_TAP; offset <= MIDDLE_TAP; offset++) {
        const double sinc = offset ? sin(M_PI * band * offset) / (M_PI * offset) : band;
        const double tap = sinc * (0.54 + 0.46 * cos(M_PI * offset / MIDDLE_TAP)) * INT16_MAX;

        down_taps[MIDDLE_TAP + offset] = (int16_t)lround(tap);
        up_taps[MIDDLE_TAP + offset] = (int16_t)lround(2 * tap);
    }
}

static void low_pass(struct fir *filter, int16_t *out, const int16_t *in, const int16_t *taps)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, design_taps);
    fir_filter(filter, out, in, WIDE_FRAME_SAMPLES, 1, taps, TAP_COUNT);
}

void resample_up(struct fir *filter, int16_t wide[WIDE_FRAME_SAMPLES], const int16_t narrow[RTP_FRAME_TICKS])
{
    int16_t spread[WIDE_FRAME_SAMPLES] = {0};

    for (size_t i = 0; i < RTP_FRAME_TICKS; i++)
        spread[2 * i] = narrow[i];
    low_pass(filter, wide, spread, up_taps);
}

void resample_down(struct fir *filter, int16_t narrow[RTP_FRAME_TICKS],
                   const int16_t wide[WIDE_FRAME_SAMPLES])
{
    int16_t filtered[WIDE_FRAME_SAMPLES];

    low_pass(filter, filtered, wide, down_taps);
    for (size_t i = 0; i < RTP_FRAME_TICKS; i++)
        narrow[i] = filtered[2 * i];
}
