#include "modem/receive/tone.h"

#include <math.h>

#include "modem/receive/lanes.h"
#include "modem/signal.h"

/* Goertzel's filter. */
float tone_share(const float values[TONE_STRETCH], enum modem_mode mode)
{
    const float coefficient =
        2 * cosf(2 * (float)M_PI * (float)signal_mode(mode)->tone_hz / (1000 * MODEM_SAMPLES_PER_MS));
    float last = 0;
    float before = 0;

    for (int i = 0; i < TONE_STRETCH; i++) {
        const float next = values[i] + coefficient * last - before;

        before = last;
        last = next;
    }
    return (last * last + before * before - coefficient * last * before) * 2 / TONE_STRETCH /
           (lanes_dot(values, values, TONE_STRETCH) + 1e-9F);
}
