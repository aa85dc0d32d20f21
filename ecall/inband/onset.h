/*
 * Guesses within one packet that a sync frame has begun, long before the receiver is certain. It is for
 * muting a call that is known to come from a vehicle, where a wrong guess costs a quarter of a second.
 */
#pragma once

#include "ecall/modem.h"

/* All zero at first. */
struct onset {
    size_t tone_samples; /* of the tone that is sounding */
    size_t since_tone;   /* since one of a sync frame's length ended; 0 if none has lately */
};

void onset_hear(struct onset *onset, const int16_t *samples, size_t count);
bool onset_is_likely(const struct onset *onset, const struct modem_receiver *receiver);
