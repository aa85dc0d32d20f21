#include "modem/receive/tone.h"

#include <math.h>
#include <pthread.h>

#include "modem/receive/lanes.h"
#include "modem/signal.h"

/* Products with these run in parallel lanes, which Goertzel's filter cannot. */
static struct {
    float cosine[TONE_STRETCH];
    float sine[TONE_STRETCH];
} waves[MODEM_ROBUST + 1];

static void make_waves(void)
{
    for (enum modem_mode mode = MODEM_FAST; mode <= MODEM_ROBUST; mode++) {
        const double step = 2 * M_PI * signal_mode(mode)->tone_hz / (1000 * MODEM_SAMPLES_PER_MS);

        for (int i = 0; i < TONE_STRETCH; i++) {
            waves[mode].cosine[i] = (float)cos(step * i);
            waves[mode].sine[i] = (float)sin(step * i);
        }
    }
}

float tone_share(const float values[TONE_STRETCH], enum modem_mode mode)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, make_waves);

    const float in_phase = lanes_dot(values, waves[mode].cosine, TONE_STRETCH);
    const float quadrature = lanes_dot(values, waves[mode].sine, TONE_STRETCH);

    return (in_phase * in_phase + quadrature * quadrature) * 2 / TONE_STRETCH /
           (lanes_dot(values, values, TONE_STRETCH) + 1e-9F);
}
