#include "modem/receive/demodulator.h"

#include <math.h>

#include "modem/receive/lanes.h"

enum {
    SYMBOL_VALUES = 2 * SYMBOL_POSITIONS,
    NEIGHBOURS = 5,
    FRAMES_PER_UPDATE = 4,
};

/* Noise is never taken for less than this share of a pulse's power, nor a bit for surer than this. */
static const float LEAST_NOISE = 0.004F;
static const float SUREST_BIT = 14;

/* How much of the noise at a symbol is judged from its neighbours, and not from the attempt so far. */
static const float LOCAL_SHARE = 0.35F;

/* A frame with this many times the usual noise teaches nothing. */
static const float DAMAGED_NOISE = 2;

/* A frame after the equaliser. */
struct equalised {
    float input[MODEM_FRAME_SAMPLES + EQUALISER_TAPS];
    float outputs[MAX_FRAME_SYMBOLS][SYMBOL_POSITIONS];
    float peaks[MAX_FRAME_SYMBOLS];  /* the largest magnitude in each slot */
    float strays[MAX_FRAME_SYMBOLS]; /* the energy at the other positions */
};

static const float *input_for(const struct equalised *frame, const struct mode_shape *shape, int symbol,
                              int position)
{
    return frame->input + symbol * shape->slot_samples + signal_peak(shape, position);
}

static void equalise(struct equalised *frame, const struct demodulator *demodulator,
                     const struct history *history, int64_t start)
{
    history_read(history, frame->input, start - EQUALISER_BEFORE, MODEM_FRAME_SAMPLES + EQUALISER_TAPS);
    for (int symbol = 0; symbol < demodulator->symbol_count; symbol++) {
        float *outputs = frame->outputs[symbol];
        float peak = 0;

        for (int position = 0; position < SYMBOL_POSITIONS; position++) {
            outputs[position] = lanes_dot(input_for(frame, demodulator->shape, symbol, position),
                                          demodulator->equaliser.taps, EQUALISER_TAPS);
            peak = fabsf(outputs[position]) > peak ? fabsf(outputs[position]) : peak;
        }
        frame->peaks[symbol] = peak;
        frame->strays[symbol] = lanes_dot(outputs, outputs, SYMBOL_POSITIONS) - peak * peak;
    }
}

/* The variance about the nearest symbols, in slots `from` up to `to`. */
static float misfit(const struct equalised *frame, float level, int from, int to)
{
    float sum = 0;

    for (int symbol = from; symbol < to; symbol++)
        sum += frame->strays[symbol] + (frame->peaks[symbol] - level) * (frame->peaks[symbol] - level);
    return sum / (float)((to - from) * SYMBOL_POSITIONS);
}

/* The log-likelihood of a symbol, but for a factor and a constant. */
static float score(const float outputs[SYMBOL_POSITIONS], int value)
{
    return value < SYMBOL_POSITIONS ? outputs[value] : -outputs[SYMBOL_VALUES - 1 - value];
}

/* The aim is what each position holds on average, given what was heard; a hard decision would teach errors.
 */
static void learn_symbol(struct demodulator *demodulator, const struct equalised *frame, int symbol,
                         float sharpness)
{
    float chances[SYMBOL_VALUES];
    float total = 0;

    for (int value = 0; value < SYMBOL_VALUES; value++) {
        chances[value] =
            expf(fmaxf(sharpness * (score(frame->outputs[symbol], value) - frame->peaks[symbol]), -20));
        total += chances[value];
    }
    for (int position = 0; position < SYMBOL_POSITIONS; position++)
        equaliser_learn(&demodulator->equaliser, input_for(frame, demodulator->shape, symbol, position),
                        (chances[position] - chances[SYMBOL_VALUES - 1 - position]) / total);
}

void demodulator_learn(struct demodulator *demodulator, const struct history *history, int64_t position)
{
    struct equalised frame;
    float level = 0;

    equalise(&frame, demodulator, history, position);
    for (int symbol = 0; symbol < demodulator->symbol_count; symbol++)
        level += frame.peaks[symbol] / (float)demodulator->symbol_count;
    if (level < 0.3F * demodulator->level)
        return;

    /* The first frames set the estimates, and later ones only move them. */
    const float rate = fmaxf(1 / (float)(demodulator->frames_learnt + 2), 0.08F);
    const float noise = misfit(&frame, level, 0, demodulator->symbol_count) + LEAST_NOISE * level * level;
    const float worst =
        DAMAGED_NOISE * demodulator->noise * level * level / (demodulator->level * demodulator->level);
    demodulator->noise += rate * (fminf(noise, DAMAGED_NOISE * demodulator->noise) - demodulator->noise);
    if (noise > worst)
        return;
    demodulator->level += rate * (level - demodulator->level);
    demodulator->frames_learnt++;
    for (int symbol = 0; symbol < demodulator->symbol_count; symbol++)
        learn_symbol(demodulator, &frame, symbol, level / noise);

    /* Solving is the dear part, and the solution soon moves little. */
    if (demodulator->frames_learnt <= FRAMES_PER_UPDATE ||
        demodulator->frames_learnt % FRAMES_PER_UPDATE == 0)
        equaliser_update(&demodulator->equaliser);
}

/* A concealed frame plays wrong pulses, but they fit the symbols badly, and so count for little. */
static float trust_near(const struct demodulator *demodulator, const struct equalised *frame, int symbol)
{
    const int from = symbol > NEIGHBOURS ? symbol - NEIGHBOURS : 0;
    const int to =
        symbol + NEIGHBOURS < demodulator->symbol_count ? symbol + NEIGHBOURS + 1 : demodulator->symbol_count;
    const float power = demodulator->level * demodulator->level;
    const float local = misfit(frame, demodulator->level, from, to) + LEAST_NOISE * power;
    const float noise = LOCAL_SHARE * local + (1 - LOCAL_SHARE) * demodulator->noise;

    return demodulator->level / noise;
}

void demodulator_read(const struct demodulator *demodulator, const struct history *history, int64_t position,
                      float bits[MAX_FRAME_SYMBOLS * SYMBOL_BITS])
{
    struct equalised frame;

    equalise(&frame, demodulator, history, position);
    for (int symbol = 0; symbol < demodulator->symbol_count; symbol++) {
        const float trust = trust_near(demodulator, &frame, symbol);

        for (int bit = 0; bit < SYMBOL_BITS; bit++) {
            float best[2] = {-INFINITY, -INFINITY};

#pragma GCC unroll 8
            for (int value = 0; value < SYMBOL_VALUES; value++) {
                float *rival = &best[value >> (SYMBOL_BITS - 1 - bit) & 1];
                const float own = score(frame.outputs[symbol], value);

                *rival = own > *rival ? own : *rival;
            }

            const float ratio = trust * (best[0] - best[1]);
            *bits++ = ratio / sqrtf(1 + ratio * ratio / (SUREST_BIT * SUREST_BIT));
        }
    }
}

void demodulator_init(struct demodulator *demodulator, const struct opening *opening)
{
    demodulator->shape = signal_mode(opening->mode);
    demodulator->symbol_count = MODEM_FRAME_SAMPLES / demodulator->shape->slot_samples;
    demodulator->level = 0.8F;
    demodulator->noise = 0.05F;
    demodulator->frames_learnt = 0;
    equaliser_init(&demodulator->equaliser, opening->response, demodulator->shape);
}
