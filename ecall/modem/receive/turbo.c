#include "modem/receive/turbo.h"

#include <string.h>

#include "modem/receive/lanes.h"

enum {
    STEPS = CODE_BITS + CODE_TAIL_BITS,
    MAX_ITERATIONS = 8,
};

static const float EXTRINSIC_SCALE = 0.75F;
static const float IMPOSSIBLE = -1e9F;

/*
 * States 2k and 2k + 1 both lead to states k and k + 4. So with k as the lane, the 16 branches are four
 * bundles: from the even or the odd states, to the low or the high ones.
 */
enum {
    EVEN = 0,
    ODD = 1,
    LOW = 0,
    HIGH = 1,
};
_Static_assert(CODE_STATES == 2 * LANE_COUNT, "half of the states fill the lanes");

/* The bits that each branch stands for, as 0 or 1. A path pays for each 1 on it with that bit's ratio. */
struct branches {
    lanes input[2][2];
    lanes parity[2][2];
};

static struct branches list_branches(void)
{
    struct branches branches = {0};

    for (unsigned state = 0; state < CODE_STATES; state++) {
        for (unsigned input = 0; input < 2; input++) {
            const unsigned to = code_next_state(state, input) / LANE_COUNT;

            branches.input[state % 2][to][state / 2] = (float)input;
            branches.parity[state % 2][to][state / 2] = (float)code_parity(state, input);
        }
    }
    return branches;
}

/* Moves `now`, which is by EVEN and ODD, one step on. */
static inline void step_forward(lanes now[2], const struct branches *branches, float input_ratio,
                                float parity_ratio)
{
    lanes reached[2];

#pragma GCC unroll 2
    for (int to = LOW; to <= HIGH; to++) {
        reached[to] = lanes_larger(
            now[EVEN] - (branches->input[EVEN][to] * input_ratio + branches->parity[EVEN][to] * parity_ratio),
            now[ODD] - (branches->input[ODD][to] * input_ratio + branches->parity[ODD][to] * parity_ratio));
    }
    now[EVEN] = __builtin_shufflevector(reached[LOW], reached[HIGH], 0, 2, 4, 6);
    now[ODD] = __builtin_shufflevector(reached[LOW], reached[HIGH], 1, 3, 5, 7);
}

/* Moves `backward`, which is by LOW and HIGH, one step back. Returns the ratio of that step's input given all
 * else. */
static inline float step_backward(lanes backward[2], const lanes forward[2], const struct branches *branches,
                                  float input_ratio, float parity_ratio)
{
    lanes with_zero = 2 * IMPOSSIBLE + (lanes){0};
    lanes with_one = with_zero;
    lanes left[2];

#pragma GCC unroll 2
    for (int from = EVEN; from <= ODD; from++) {
        lanes onward[2];

#pragma GCC unroll 2
        for (int to = LOW; to <= HIGH; to++) {
            const lanes input = branches->input[from][to];
            const lanes rest = backward[to] - branches->parity[from][to] * parity_ratio;

            with_zero = lanes_larger(with_zero, forward[from] + rest + input * IMPOSSIBLE);
            with_one = lanes_larger(with_one, forward[from] + rest + (1 - input) * IMPOSSIBLE);
            onward[to] = rest - input * input_ratio;
        }
        left[from] = lanes_larger(onward[LOW], onward[HIGH]);
    }
    backward[LOW] = __builtin_shufflevector(left[EVEN], left[ODD], 0, 4, 1, 5);
    backward[HIGH] = __builtin_shufflevector(left[EVEN], left[ODD], 2, 6, 3, 7);
    return lanes_largest(with_zero) - lanes_largest(with_one);
}

/* One encoder's trellis, which begins and ends in state 0. */
static void run_trellis(float extrinsic[STEPS], const float inputs[STEPS], const float parities[STEPS])
{
    const struct branches branches = list_branches();
    lanes forward[STEPS][2];
    lanes now[2];
    lanes backward[2];

    now[EVEN] = backward[LOW] = (lanes){0, IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE};
    now[ODD] = backward[HIGH] = (lanes){IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE};
    for (size_t step = 0; step < STEPS; step++) {
        forward[step][EVEN] = now[EVEN];
        forward[step][ODD] = now[ODD];
        step_forward(now, &branches, inputs[step], parities[step]);
    }
    for (size_t step = STEPS; step-- > 0;)
        extrinsic[step] = step_backward(backward, forward[step], &branches, inputs[step], parities[step]);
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
