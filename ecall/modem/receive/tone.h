/* Measures the tone with which each sync frame begins. */
#pragma once

#include "ecall/modem.h"

enum {
    TONE_STRETCH = 80, /* 10 ms hold whole periods of both tones */
};

/* The share of a stretch's energy that is at this mode's frequency. */
float tone_share(const float values[TONE_STRETCH], enum modem_mode mode);
