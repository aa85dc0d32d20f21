/*
 * Undoes what the line does to a pulse: a least-squares filter whose output, at each place where a pulse may
 * peak, is +1, -1 or 0. It starts from the preamble's response, and then learns from the data itself, which a
 * speech codec treats differently.
 */
#pragma once

#include "modem/receive/opening.h"

enum {
    EQUALISER_TAPS = 32,
    EQUALISER_BEFORE = 16, /* of its input lies before the output's position */
};

struct equaliser {
    float taps[EQUALISER_TAPS];
    float response[RESPONSE_SAMPLES];

    /* The normal equations so far. Only the lower triangle is used. */
    float products[EQUALISER_TAPS][EQUALISER_TAPS];
    float targets[EQUALISER_TAPS];
};

void equaliser_init(struct equaliser *equaliser, const float response[RESPONSE_SAMPLES],
                    const struct mode_shape *shape);

/* `input` is EQUALISER_TAPS samples, and `wanted` what should have come out. */
void equaliser_learn(struct equaliser *equaliser, const float *input, float wanted);
void equaliser_update(struct equaliser *equaliser);

/* The output for a pulse of a sync fragment. */
float equaliser_sync_level(const struct equaliser *equaliser);
