#include "modem/receive/opening.h"

#include <math.h>

#include "modem/receive/lanes.h"

/* Without the tone. A preamble's weaker half has 0.62 of its strength; a fragment that data completes has
 * less. */
static const float SURE_STRENGTH = 8;
static const float SURE_BALANCE = 0.45F;
static const float RIVAL_SHARE = 0.6F;
static const float CLEAR_TONE = 0.35F;

/* Data fits a word by chance with a standard deviation of about 0.12. */
static const float CLEAR_WORD = 0.6F;
static const float LIKELY_WORD = 0.4F;
static const float FAINT_WORD = 0.25F;

/* What follows the preamble, through a filter matched to the line. */
struct sequel {
    float values[OPENING_LAST_LOOK];
};

struct word_match {
    unsigned word;
    float fit; /* a correlation coefficient */
};

static void measure_response(float response[RESPONSE_SAMPLES], const struct history *history,
                             int64_t sync_start)
{
    float values[PREAMBLE_PULSES * PREAMBLE_SPACING];
    float mean = 0;

    history_read(history, values, sync_start + PREAMBLE_FIRST - RESPONSE_BEFORE,
                 PREAMBLE_PULSES * PREAMBLE_SPACING);
    for (int i = 0; i < PREAMBLE_PULSES * PREAMBLE_SPACING; i++)
        mean += values[i] / (PREAMBLE_PULSES * PREAMBLE_SPACING);
    for (int lag = 0; lag < RESPONSE_SAMPLES; lag++) {
        response[lag] = 0;
        for (int pulse = 0; pulse < PREAMBLE_PULSES; pulse++)
            response[lag] +=
                (float)signal_preamble_signs[pulse] * (values[pulse * PREAMBLE_SPACING + lag] - mean);
        response[lag] /= PREAMBLE_PULSES;
    }
}

/* The filter is made to pass no level: a codec takes half a second to recover from a raised preamble's. */
static void read_sequel(struct sequel *sequel, const struct history *history, int64_t start,
                        const float *response)
{
    float values[OPENING_LAST_LOOK + RESPONSE_SAMPLES];
    float level = 0;

    history_read(history, values, start - RESPONSE_BEFORE, OPENING_LAST_LOOK + RESPONSE_SAMPLES);
    memset(sequel, 0, sizeof(*sequel));
    for (int lag = 0; lag < RESPONSE_SAMPLES; lag++)
        level += response[lag] / RESPONSE_SAMPLES;
    for (int lag = 0; lag < RESPONSE_SAMPLES; lag++)
        lanes_add_scaled(sequel->values, values + lag, response[lag] - level, OPENING_LAST_LOOK);
}

static float power_of(const struct sequel *sequel, int from, int count)
{
    return lanes_dot(sequel->values + from, sequel->values + from, (size_t)count) / (float)count;
}

/* `start` is within the message. `sign` is -1 after an inverted preamble. */
static struct word_match match_word(const struct sequel *sequel, int start, float sign)
{
    const float *values = sequel->values + start - SYNC_SAMPLES;
    struct word_match best = {.fit = 0};

    for (unsigned word = 0; word < WORD_COUNT; word++) {
        float wanted[WORD_SAMPLES];

        for (int at = 0; at < WORD_SAMPLES; at++)
            wanted[at] = signal_word_sample(word, at);

        const float scale =
            sqrtf(lanes_dot(wanted, wanted, WORD_SAMPLES) * lanes_dot(values, values, WORD_SAMPLES));
        const float fit = scale > 0 ? sign * lanes_dot(wanted, values, WORD_SAMPLES) / scale : 0;
        if (fit > best.fit)
            best = (struct word_match){word, fit};
    }
    return best;
}

/* An attempt's data is well under way where a message is still silent. The more silence, the less fit is
 * needed. */
static float fit_needed(const struct sequel *sequel)
{
    enum {
        DATA_BEGUN = MODEM_FRAME_SAMPLES + 32,
        WORD = WORD_START - SYNC_SAMPLES
    };
    const float before = power_of(sequel, DATA_BEGUN, WORD - DATA_BEGUN - 16);
    const float during = power_of(sequel, WORD, WORD_SAMPLES);

    return before < 0.3F * during ? FAINT_WORD : before < 0.6F * during ? LIKELY_WORD : CLEAR_WORD;
}

static bool read_message(struct modem_message *message, const struct sequel *sequel, bool last_look)
{
    const struct word_match only = match_word(sequel, WORD_START, 1);

    *message = (struct modem_message){.kind = (enum modem_message_kind)only.word};
    if (only.fit >= fit_needed(sequel))
        return true;
    if (!last_look)
        return false;

    const struct word_match low = match_word(sequel, HL_ACK_WORD_START, -1);
    const struct word_match high = match_word(sequel, HL_ACK_WORD_START + WORD_SAMPLES, -1);
    *message = (struct modem_message){MODEM_HL_ACK, low.word + WORD_COUNT * high.word};
    return fminf(low.fit, high.fit) >= FAINT_WORD && low.fit + high.fit >= 2 * LIKELY_WORD;
}

/* How much of the energy lies on one peak in each slot, as it does in data of that mode. */
static float peak_share(const struct sequel *sequel, enum modem_mode mode)
{
    const struct mode_shape *shape = signal_mode(mode);
    const int count = OPENING_LAST_LOOK - MODEM_FRAME_SAMPLES;
    float peaks = 0;

    for (int slot = MODEM_FRAME_SAMPLES; slot < OPENING_LAST_LOOK; slot += shape->slot_samples) {
        float peak = 0;

        for (int position = 0; position < SYMBOL_POSITIONS; position++)
            peak = fmaxf(peak, fabsf(sequel->values[slot + signal_peak(shape, position)]));
        peaks += peak;
    }
    return peaks * peaks * (float)shape->slot_samples /
           (power_of(sequel, MODEM_FRAME_SAMPLES, count) + 1e-20F);
}

void opening_examine(struct opening *opening, const struct preamble *preamble, const struct history *history,
                     float rival_strength, bool last_look)
{
    const int64_t sync_start = preamble->end - SYNC_SAMPLES;
    const float fast_tone = preamble->tones[MODEM_FAST];
    const float robust_tone = preamble->tones[MODEM_ROBUST];
    const bool has_tone = fmaxf(fast_tone, robust_tone) >= CLEAR_TONE;
    struct sequel sequel;

    /* The tone may have been erased, so a preamble that leaves no doubt is enough. */
    opening->kind = OPENS_NOTHING;
    if (!has_tone && (preamble->strength < fmaxf(SURE_STRENGTH, RIVAL_SHARE * rival_strength) ||
                      preamble->weaker_half < SURE_BALANCE * preamble->strength))
        return;
    measure_response(opening->response, history, sync_start);
    read_sequel(&sequel, history, preamble->end, opening->response);

    if (robust_tone < CLEAR_TONE && read_message(&opening->message, &sequel, last_look)) {
        opening->kind = OPENS_MESSAGE;
    } else if (!last_look) {
        opening->kind = OPENS_UNKNOWN_YET;
    } else {
        const bool is_robust = has_tone ? robust_tone > fast_tone
                                        : peak_share(&sequel, MODEM_ROBUST) > peak_share(&sequel, MODEM_FAST);

        opening->kind = OPENS_ATTEMPT;
        opening->mode = is_robust ? MODEM_ROBUST : MODEM_FAST;
    }
}
