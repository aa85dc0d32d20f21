#include "modem/receive/turbo.h"

#include <string.h>

enum {
    STEPS = CODE_BITS + CODE_TAIL_BITS,
    MAX_ITERATIONS = 8,
};

static const float EXTRINSIC_SCALE = 0.75F;
static const float IMPOSSIBLE = -1e9F;

static inline float larger(float one, float other)
{
    return one > other ? one : other;
}

/* A path pays for each 1 on it with that bit's ratio. */
static inline float cost(unsigned state, unsigned input, float input_ratio, float parity_ratio)
{
    return (input ? input_ratio : 0) + (code_parity(state, input) ? parity_ratio : 0);
}

static inline void step_forward(float *next, const float *now, float input_ratio, float parity_ratio)
{
#pragma GCC unroll 8
    for (unsigned state = 0; state < CODE_STATES; state++) {
        const unsigned even = state << 1 & (CODE_STATES - 1);
        const unsigned input = state >> 2 ^ code_feedback(even);

        next[state] = larger(now[even] - cost(even, input, input_ratio, parity_ratio),
                             now[even + 1] - cost(even + 1, input ^ 1, input_ratio, parity_ratio));
    }
}

/* Moves `backward` one step back, and returns the ratio of that step's input given all else. */
static inline float step_backward(float *backward, const float *forward, float input_ratio,
                                  float parity_ratio)
{
    float onward[2][CODE_STATES];
    float best[2] = {2 * IMPOSSIBLE, 2 * IMPOSSIBLE};

#pragma GCC unroll 16
    for (unsigned branch = 0; branch < 2 * CODE_STATES; branch++) {
        const unsigned state = branch / 2;
        const unsigned input = branch % 2;

        onward[input][state] = backward[code_next_state(state, input)] - cost(state, input, 0, parity_ratio);
        best[input] = larger(best[input], forward[state] + onward[input][state]);
    }
#pragma GCC unroll 8
    for (unsigned state = 0; state < CODE_STATES; state++)
        backward[state] = larger(onward[0][state], onward[1][state] - input_ratio);
    return best[0] - best[1];
}

/* One encoder's trellis, which begins and ends in state 0. */
static void run_trellis(float extrinsic[STEPS], const float inputs[STEPS], const float parities[STEPS])
{
    float forward[STEPS][CODE_STATES];
    float backward[CODE_STATES];

    for (unsigned state = 0; state < CODE_STATES; state++)
        forward[0][state] = backward[state] = state == 0 ? 0 : IMPOSSIBLE;
    for (size_t step = 0; step + 1 < STEPS; step++)
        step_forward(forward[step + 1], forward[step], inputs[step], parities[step]);
    for (size_t step = STEPS; step-- > 0;)
        extrinsic[step] = step_backward(backward, forward[step], inputs[step], parities[step]);
}

bool turbo_decode(uint8_t payload[MODEM_PAYLOAD_SIZE], const float soft[MODEM_BLOCK_BITS])
{
    const uint16_t *order = code_tables()->interleaver;
    float from_other[CODE_BITS] = {0};
    uint8_t bits[CODE_BITS] = {0};
    float inputs[STEPS];
    float extrinsic[STEPS];

    for (int pass = 0; pass < 2 * MAX_ITERATIONS; pass++) {
        const bool second = pass % 2;
        size_t changed = 0;

        for (size_t step = 0; step < CODE_BITS; step++) {
            const size_t bit = second ? order[step] : step;

            inputs[step] = soft[bit] + from_other[bit];
        }
        memcpy(inputs + CODE_BITS, soft + (second ? BLOCK_TAIL_2 : BLOCK_TAIL_1),
               CODE_TAIL_BITS * sizeof(float));
        run_trellis(extrinsic, inputs, soft + (second ? BLOCK_PARITY_2 : BLOCK_PARITY_1));

        for (size_t step = 0; step < CODE_BITS; step++) {
            const size_t bit = second ? order[step] : step;
            const uint8_t decided = inputs[step] + extrinsic[step] < 0;

            from_other[bit] = EXTRINSIC_SCALE * extrinsic[step];
            changed += decided != bits[bit];
            bits[bit] = decided;
        }
        if (code_unpack(payload, bits))
            return true;
        if (changed == 0)
            break;
    }
    return false;
}
