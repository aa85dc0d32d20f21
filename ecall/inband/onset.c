#include "inband/onset.h"

#include <math.h>

#include "modem/receive/tone.h"
#include "modem/signal.h"

enum {
    LONGEST_TONE = SYNC_TONE_SAMPLES + MODEM_FRAME_SAMPLES,
    UNTIL_PREAMBLE_FOUND = SYNC_SAMPLES - SYNC_TONE_SAMPLES + 2 * MODEM_FRAME_SAMPLES,
    UNTIL_CERTAIN = UNTIL_PREAMBLE_FOUND + 40 * MODEM_FRAME_SAMPLES, /* a robust attempt's first fragment */
};

static const float PURE_TONE = 0.85F;

static bool ends_in_tone(const int16_t *samples, size_t count)
{
    float values[TONE_STRETCH];

    if (count < TONE_STRETCH)
        return false;
    for (size_t i = 0; i < TONE_STRETCH; i++)
        values[i] = samples[count - TONE_STRETCH + i];
    return fmaxf(tone_share(values, MODEM_FAST), tone_share(values, MODEM_ROBUST)) >= PURE_TONE;
}

void onset_hear(struct onset *onset, const int16_t *samples, size_t count)
{
    if (onset->since_tone > 0)
        onset->since_tone = onset->since_tone < UNTIL_CERTAIN ? onset->since_tone + count : 0;
    if (ends_in_tone(samples, count)) {
        onset->tone_samples += count;
        return;
    }
    if (onset->tone_samples > 0 && onset->tone_samples <= LONGEST_TONE)
        onset->since_tone = 1;
    onset->tone_samples = 0;
}

bool onset_is_likely(const struct onset *onset, const struct modem_receiver *receiver)
{
    if (onset->tone_samples > 0)
        return onset->tone_samples <= LONGEST_TONE;
    return onset->since_tone > 0 &&
           (onset->since_tone <= UNTIL_PREAMBLE_FOUND || modem_receiver_has_lead(receiver));
}
