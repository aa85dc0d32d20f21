#include "modem/receive/finder.h"

#include <math.h>

#include "modem/receive/lanes.h"
#include "modem/receive/tone.h"

enum {
    TONE_STRETCHES = 5,
};

/* Low enough for a preamble in more noise than data survives. What it lets through is examined further. */
static const float LEAST_STRENGTH = 4.5F;

static const float DC_POLE = 0.8F;
static const float QUIETEST_POWER = 1e-7F;

/* Takes out the level of a raised preamble, and the low pitch that carries most of speech. */
static void take_frame(struct finder *finder, const struct history *history)
{
    float *newest = finder->filtered + FINDER_SAMPLES - MODEM_FRAME_SAMPLES;
    float output = finder->filtered[FINDER_SAMPLES - 1];

    memmove(finder->filtered, finder->filtered + MODEM_FRAME_SAMPLES,
            sizeof(float) * (size_t)(newest - finder->filtered));
    history_read(history, newest, finder->position, MODEM_FRAME_SAMPLES);
    for (int i = 0; i < MODEM_FRAME_SAMPLES; i++) {
        output = newest[i] - finder->last_input + DC_POLE * output;
        finder->last_input = newest[i];
        newest[i] = output;
    }

    /* In silence the filter would decay into denormal numbers, which are a hundred times slower. */
    if (fabsf(output) < 1e-9F)
        newest[MODEM_FRAME_SAMPLES - 1] = 0;
    finder->energies[finder->position / MODEM_FRAME_SAMPLES % FINDER_MEMORY_FRAMES] =
        lanes_dot(newest, newest, MODEM_FRAME_SAMPLES);
    finder->position += MODEM_FRAME_SAMPLES;
}

/* For each sample of the newest frame as the preamble's last. */
static void correlate(float sums[MODEM_FRAME_SAMPLES], const struct finder *finder, int first_pulse,
                      int end_pulse)
{
    enum {
        STRIDE = 4 * LANE_COUNT
    };
    const float *oldest =
        finder->filtered + FINDER_SAMPLES - MODEM_FRAME_SAMPLES - (PREAMBLE_PULSES - 1) * PREAMBLE_SPACING;

    for (int at = 0; at < MODEM_FRAME_SAMPLES; at += STRIDE) {
        lanes sum[STRIDE / LANE_COUNT] = {{0}};

        for (int pulse = first_pulse; pulse < end_pulse; pulse++) {
            const float *values = oldest + at + pulse * PREAMBLE_SPACING;
            const float sign = signal_preamble_signs[pulse];

#pragma GCC unroll 4
            for (int i = 0; i < STRIDE / LANE_COUNT; i++)
                sum[i] += sign * lanes_load(values + i * LANE_COUNT);
        }
        memcpy(sums + at, sum, sizeof(sum));
    }
}

/* How much of the tone's time is filled by each mode's, from 0 to 1. Short stretches survive a slip. */
static void measure_tones(struct preamble *preamble, const struct history *history)
{
    float values[TONE_STRETCH];

    for (int stretch = 1; stretch <= TONE_STRETCHES; stretch++) {
        history_read(history, values, preamble->end - SYNC_SAMPLES + stretch * TONE_STRETCH, TONE_STRETCH);
        for (enum modem_mode mode = MODEM_FAST; mode <= MODEM_ROBUST; mode++)
            preamble->tones[mode] += tone_share(values, mode) / TONE_STRETCHES;
    }
}

bool finder_search(struct finder *finder, const struct history *history, struct preamble *best)
{
    float front[MODEM_FRAME_SAMPLES];
    float back[MODEM_FRAME_SAMPLES];
    float power = 0;

    take_frame(finder, history);
    for (int i = 0; i < FINDER_MEMORY_FRAMES; i++)
        power += finder->energies[i] / (FINDER_MEMORY_FRAMES * MODEM_FRAME_SAMPLES);
    if (power < QUIETEST_POWER)
        return false;
    correlate(front, finder, 0, FRAGMENT_FIRST_PULSE);
    correlate(back, finder, FRAGMENT_FIRST_PULSE, PREAMBLE_PULSES);

    const float whole_scale = 1 / sqrtf(power * PREAMBLE_PULSES);
    const float front_scale = 1 / sqrtf(power * FRAGMENT_FIRST_PULSE);
    const float back_scale = 1 / sqrtf(power * (PREAMBLE_PULSES - FRAGMENT_FIRST_PULSE));

    *best = (struct preamble){.strength = LEAST_STRENGTH};
    for (int at = 0; at < MODEM_FRAME_SAMPLES; at++) {
        const float sum = front[at] + back[at];
        const float whole = fabsf(sum) * whole_scale;

        /* After a slip the rest of the pulses are elsewhere, and may even count against the first. */
        const float front_alone = fabsf(front[at]) * front_scale;
        const float strength = whole > front_alone ? whole : front_alone;
        if (strength <= best->strength)
            continue;

        const float sign = sum > 0 ? 1 : -1;
        *best = (struct preamble){
            .end = finder->position - MODEM_FRAME_SAMPLES + at + 1,
            .strength = strength,
            .weaker_half = fminf(sign * front[at] * front_scale, sign * back[at] * back_scale),
        };
    }
    if (best->end == 0)
        return false;
    measure_tones(best, history);
    best->rank = best->strength * (1 + 2 * fmaxf(best->tones[MODEM_FAST], best->tones[MODEM_ROBUST]));
    return true;
}
