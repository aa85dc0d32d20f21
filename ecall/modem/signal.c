#include "modem/signal.h"

#define PN_TAIL(s) (s), -(s), (s), -(s), (s), (s), -(s), -(s), (s), -(s), -(s), -(s)
#define PN(s)      (s), (s), (s), PN_TAIL(s)

enum {
    WORD_SLOT_SAMPLES = 32,
    WORD_POSITIONS = 8,
    WORD_DIGITS = WORD_SAMPLES / WORD_SLOT_SAMPLES,
};

const int16_t signal_pulse[PULSE_SAMPLES] = {40,   -200,  560,  -991, -1400, 7636, 15000,
                                             7636, -1400, -991, 560,  -200,  40};

/* Five periods of a PN sequence of 15. The outer two are negated, and share three pulses with their
 * neighbours. */
const int8_t signal_preamble_signs[PREAMBLE_PULSES] = {PN(-1), PN_TAIL(1), PN(1), PN(1), PN_TAIL(-1)};

const struct mode_shape *signal_mode(enum modem_mode mode)
{
    static const struct mode_shape shapes[] = {
        [MODEM_FAST] = {500, 16, 3, {15, 15, 16}, {2, 2, 3}, 66},
        [MODEM_ROBUST] = {800, 32, 5, {30, 30, 32}, {4, 4, 3}, 116},
    };

    return &shapes[mode];
}

/* A version is one silent frame, and three times data, a fragment and silence. */
struct frame_role signal_frame_role(const struct mode_shape *shape, long frame)
{
    const int symbols_per_frame = MODEM_FRAME_SAMPLES / shape->slot_samples;
    struct frame_role role = {.kind = FRAME_GAP};
    int data_before = 0;

    if (frame < 0)
        return role;
    role.version = (int)(frame / shape->version_frames % MODEM_VERSIONS);

    int at = (int)(frame % shape->version_frames) - 1;
    for (int part = 0; part < 3 && at >= 0; part++) {
        if (at < shape->data_frames[part]) {
            role.kind = FRAME_DATA;
            role.index = (data_before + at) * symbols_per_frame;
            break;
        }
        at -= shape->data_frames[part];
        if (at < FRAGMENT_FRAMES) {
            role.kind = FRAME_FRAGMENT;
            role.index = at;
            break;
        }
        at -= FRAGMENT_FRAMES + shape->gap_frames[part];
        data_before += shape->data_frames[part];
    }
    return role;
}

/* The upper half of the values are the lower half negated, in reverse. A pulse wraps round within its slot.
 */
static int16_t slot_sample(unsigned value, int positions, int slot_samples, int first_pulse, int at)
{
    const bool negated = (int)value >= positions;
    const int position = negated ? 2 * positions - 1 - (int)value : (int)value;
    const int start = first_pulse + position * slot_samples / positions;
    const int index = ((at - start) % slot_samples + slot_samples) % slot_samples;

    if (index >= PULSE_SAMPLES)
        return 0;
    return (int16_t)(negated ? -signal_pulse[index] : signal_pulse[index]);
}

int16_t signal_symbol_sample(const struct mode_shape *shape, unsigned symbol, int at)
{
    return slot_sample(symbol, SYMBOL_POSITIONS, shape->slot_samples, shape->first_pulse, at);
}

int16_t signal_word_sample(unsigned word, int at)
{
    /* START, NACK, ACK and SEND: four words of a (60,4) BCH code, a hex digit to a slot. */
    static const uint64_t words[WORD_COUNT] = {0xa72f29841fab376, 0x4c41fd66ed27179, 0x97a8c41fab37693,
                                               0xdbe9397946107ea};

    if (at < 0 || at >= WORD_SAMPLES)
        return 0;

    const unsigned digit = words[word] >> 4 * (WORD_DIGITS - 1 - at / WORD_SLOT_SAMPLES) & 15;
    return slot_sample(digit, WORD_POSITIONS, WORD_SLOT_SAMPLES, 0, at % WORD_SLOT_SAMPLES);
}
