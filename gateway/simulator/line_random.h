/* Random numbers that depend on the seed alone (SplitMix64), so that a spoilt call can be repeated. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

static inline uint64_t line_random(uint64_t *state)
{
    uint64_t mixed = *state += 0x9e3779b97f4a7c15U;

    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9U;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebU;
    return mixed ^ mixed >> 31;
}

/* From 0 to just under 1. */
static inline double line_random_fraction(uint64_t *state)
{
    return (double)(line_random(state) >> 11) * 0x1p-53;
}

static inline bool line_random_chance(uint64_t *state, double probability)
{
    return line_random_fraction(state) < probability;
}

/* Normal, with a deviation of 1 (Box and Muller). */
static inline double line_random_normal(uint64_t *state)
{
    double radius = sqrt(-2 * log(1 - line_random_fraction(state)));

    return radius * cos(2 * M_PI * line_random_fraction(state));
}
