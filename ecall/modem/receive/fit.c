#include "modem/receive/fit.h"

#include <math.h>

#include "modem/receive/lanes.h"

enum {
    OUTPUT_COUNT = MODEM_FRAME_SAMPLES + 2 * TRACKER_SHIFT_REACH,
    FRAGMENT_SAMPLES = FRAGMENT_FRAMES * MODEM_FRAME_SAMPLES,
};

/* A codec's errors are neither Gaussian nor independent, so the evidence of one block is scaled down and
 * capped. */
static const float EVIDENCE_SCALE = 0.2F;
static const float MOST_EVIDENCE = 5;
static const float LEAST_NOISE = 0.03F;

/* A codec that has been coding data is slow to find a fragment's pulses. */
static const float SYNC_LOSS = 0.9F;

static void run_equaliser(float *outputs, size_t count, const struct equaliser *equaliser,
                          const struct history *history, int64_t position)
{
    float input[FRAGMENT_SAMPLES + EQUALISER_TAPS];

    history_read(history, input, position - EQUALISER_BEFORE, count + EQUALISER_TAPS);
    memset(outputs, 0, count * sizeof(*outputs));
    for (int tap = 0; tap < EQUALISER_TAPS; tap++)
        lanes_add_scaled(outputs, input + tap, equaliser->taps[tap], count);
}

/* Each score is a log-likelihood against silence, times the noise's variance. */
static float score_data(const float *outputs, const struct demodulator *demodulator)
{
    const struct mode_shape *shape = demodulator->shape;
    const int spacing = shape->slot_samples / SYMBOL_POSITIONS;
    const int first_peak = signal_peak(shape, 0) % spacing;
    float sum = 0;

    for (int slot = 0; slot < MODEM_FRAME_SAMPLES; slot += shape->slot_samples) {
        float peak = 0;

        for (int at = slot + first_peak; at < slot + shape->slot_samples; at += spacing)
            peak = fabsf(outputs[at]) > peak ? fabsf(outputs[at]) : peak;
        sum += peak - demodulator->level / 2;
    }
    return sum * demodulator->level;
}

static float score_fragment(const float *outputs, int frame, float level)
{
    float sum = 0;

    for (int pulse = FRAGMENT_FIRST_PULSE; pulse < PREAMBLE_PULSES; pulse++) {
        const int at = signal_fragment_pulse(pulse) - frame * MODEM_FRAME_SAMPLES;

        if (at >= 0 && at < MODEM_FRAME_SAMPLES)
            sum += (float)signal_preamble_signs[pulse] * outputs[at] - level / 2;
    }
    return sum * level;
}

static float fit_of(float evidence)
{
    return evidence > -MOST_EVIDENCE ? expf(evidence) : expf(-MOST_EVIDENCE);
}

void fit_block(struct block *block, const struct demodulator *demodulator, const struct history *history)
{
    const float sync_level = SYNC_LOSS * equaliser_sync_level(&demodulator->equaliser);
    const float scale =
        EVIDENCE_SCALE / (demodulator->noise + LEAST_NOISE * demodulator->level * demodulator->level);
    float outputs[OUTPUT_COUNT];
    float best = 0;

    run_equaliser(outputs, OUTPUT_COUNT, &demodulator->equaliser, history,
                  block->position - TRACKER_SHIFT_REACH);
    for (int kind = 0; kind <= FRAGMENT_FRAMES; kind++) {
        for (int shift = 0; shift < TRACKER_SHIFTS; shift++) {
            const float score = kind == 0 ? score_data(outputs + shift, demodulator)
                                          : score_fragment(outputs + shift, kind - 1, sync_level);

            block->fits[kind][shift] = score;
            best = score > best ? score : best;
        }
    }
    block->gap_fit = fit_of(-scale * best);
    for (int kind = 0; kind <= FRAGMENT_FRAMES; kind++) {
        for (int shift = 0; shift < TRACKER_SHIFTS; shift++)
            block->fits[kind][shift] = fit_of(scale * (block->fits[kind][shift] - best));
    }
}

float fit_fragment(const struct demodulator *demodulator, const struct history *history, int64_t position)
{
    enum {
        PULSES = PREAMBLE_PULSES - FRAGMENT_FIRST_PULSE,
        SKIPPED = 48
    };
    float outputs[FRAGMENT_SAMPLES];
    float sum = 0;

    run_equaliser(outputs, FRAGMENT_SAMPLES, &demodulator->equaliser, history, position);
    for (int pulse = FRAGMENT_FIRST_PULSE; pulse < PREAMBLE_PULSES; pulse++)
        sum += (float)signal_preamble_signs[pulse] * outputs[signal_fragment_pulse(pulse)];
    return sum / sqrtf(PULSES * lanes_dot(outputs + SKIPPED, outputs + SKIPPED, FRAGMENT_SAMPLES - SKIPPED) +
                       1e-9F);
}
