#include "modem/receive/equaliser.h"

#include <math.h>

#include "modem/receive/lanes.h"

/* The preamble's word counts as much as this many outputs of data, and assumes this share of noise. */
static const float PREAMBLE_WEIGHT = 150;
static const float ASSUMED_NOISE = 0.1F;
static const float MEMORY = 0.98F;

enum {
    DATA_RESPONSE_BEFORE = RESPONSE_BEFORE + PULSE_PEAK,
    DATA_RESPONSE_SAMPLES = RESPONSE_SAMPLES + PULSE_SAMPLES - 1,
};

static void add_product(struct equaliser *equaliser, const float *input, float weight)
{
    for (size_t row = 0; row < EQUALISER_TAPS; row++)
        lanes_add_scaled(equaliser->products[row], input, weight * input[row],
                         (row / LANE_COUNT + 1) * LANE_COUNT);
}

void equaliser_learn(struct equaliser *equaliser, const float *input, float wanted)
{
    add_product(equaliser, input, 1);
    lanes_add_scaled(equaliser->targets, input, wanted, EQUALISER_TAPS);
}

/* Cholesky's method. Returns false if rounding has left no solution. */
static bool solve(float *taps, const struct equaliser *equaliser)
{
    float lower[EQUALISER_TAPS][EQUALISER_TAPS] = {{0}};
    float half[EQUALISER_TAPS] = {0};

    for (size_t row = 0; row < EQUALISER_TAPS; row++) {
        for (size_t column = 0; column <= row; column++) {
            const size_t count = (column + LANE_COUNT - 1) / LANE_COUNT * LANE_COUNT;
            const float rest = equaliser->products[row][column] - lanes_dot(lower[row], lower[column], count);

            if (column < row)
                lower[row][column] = rest / lower[column][column];
            else if (rest > 0)
                lower[row][row] = sqrtf(rest + 1e-4F * equaliser->products[row][row]);
            else
                return false;
        }
        half[row] = (equaliser->targets[row] - lanes_dot(lower[row], half, EQUALISER_TAPS)) / lower[row][row];
    }
    for (size_t row = EQUALISER_TAPS; row-- > 0;) {
        for (size_t later = row + 1; later < EQUALISER_TAPS; later++)
            half[row] -= lower[later][row] * half[later];
        half[row] /= lower[row][row];
    }
    memcpy(taps, half, sizeof(half));
    return true;
}

void equaliser_update(struct equaliser *equaliser)
{
    (void)solve(equaliser->taps, equaliser);

    /* The old fades, since a mobile network changes its codec's rate during a call. */
    for (size_t row = 0; row < EQUALISER_TAPS; row++) {
        lanes_add_scaled(equaliser->products[row], equaliser->products[row], MEMORY - 1, EQUALISER_TAPS);
        equaliser->targets[row] *= MEMORY;
    }
}

void equaliser_init(struct equaliser *equaliser, const float response[RESPONSE_SAMPLES],
                    const struct mode_shape *shape)
{
    const int spacing = shape->slot_samples / SYMBOL_POSITIONS;
    const float weight = PREAMBLE_WEIGHT / SYMBOL_POSITIONS;
    float pulse[DATA_RESPONSE_SAMPLES] = {0};
    float energy = 0;

    memset(equaliser, 0, sizeof(*equaliser));
    memcpy(equaliser->response, response, sizeof(equaliser->response));
    for (int lag = 0; lag < RESPONSE_SAMPLES; lag++) {
        for (int i = 0; i < PULSE_SAMPLES; i++)
            pulse[lag + i] += response[lag] * (float)signal_pulse[i] / SYNC_LEVEL;
    }

    /* What the equations would be with a pulse at every fourth place, at random. */
    for (int shift = -EQUALISER_TAPS; shift <= EQUALISER_TAPS; shift += spacing) {
        float input[EQUALISER_TAPS];

        for (int tap = 0; tap < EQUALISER_TAPS; tap++) {
            const int at = tap - EQUALISER_BEFORE - shift + DATA_RESPONSE_BEFORE;

            input[tap] = at >= 0 && at < DATA_RESPONSE_SAMPLES ? pulse[at] : 0;
        }
        add_product(equaliser, input, weight);
        if (shift == 0) {
            lanes_add_scaled(equaliser->targets, input, weight, EQUALISER_TAPS);
            energy = lanes_dot(input, input, EQUALISER_TAPS);
        }
    }
    for (int tap = 0; tap < EQUALISER_TAPS; tap++)
        equaliser->products[tap][tap] += weight * ASSUMED_NOISE * energy;
    equaliser_update(equaliser);
}

float equaliser_sync_level(const struct equaliser *equaliser)
{
    float level = 0;

    for (int lag = 0; lag < RESPONSE_SAMPLES; lag++)
        level += equaliser->response[lag] * equaliser->taps[EQUALISER_BEFORE - RESPONSE_BEFORE + lag];
    return level;
}
