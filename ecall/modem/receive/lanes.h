/* Four floats at a time, on whatever the processor has for that. A compiler may not reorder a sum by itself.
 */
#pragma once

#include <stddef.h>
#include <string.h>

enum {
    LANE_COUNT = 4,
};

typedef float lanes __attribute__((vector_size(LANE_COUNT * sizeof(float))));

static inline lanes lanes_load(const float *values)
{
    lanes loaded;

    memcpy(&loaded, values, sizeof(loaded));
    return loaded;
}

static inline lanes lanes_larger(lanes one, lanes other)
{
    lanes larger;

    for (int i = 0; i < LANE_COUNT; i++)
        larger[i] = one[i] > other[i] ? one[i] : other[i];
    return larger;
}

static inline float lanes_largest(lanes values)
{
    values = lanes_larger(values, __builtin_shufflevector(values, values, 2, 3, 0, 1));
    return values[0] > values[1] ? values[0] : values[1];
}

/* In both, `count` is a multiple of LANE_COUNT. */
static inline float lanes_dot(const float *one, const float *other, size_t count)
{
    lanes sum = {0};

    for (size_t i = 0; i < count; i += LANE_COUNT)
        sum += lanes_load(one + i) * lanes_load(other + i);
    return sum[0] + sum[1] + sum[2] + sum[3];
}

static inline void lanes_add_scaled(float *sum, const float *values, float factor, size_t count)
{
    for (size_t i = 0; i < count; i += LANE_COUNT) {
        const lanes result = lanes_load(sum + i) + factor * lanes_load(values + i);

        memcpy(sum + i, &result, sizeof(result));
    }
}
