/* The shapes on the wire, which the transmitters write and the receiver looks for. */
#pragma once

#include "ecall/modem.h"

enum {
    SYNC_SAMPLES = 2080,
    SYNC_TONE_SAMPLES = 512,
    SYNC_LEVEL = 20000,
    PREAMBLE_PULSES = 69,
    PREAMBLE_SPACING = 22,
    PREAMBLE_FIRST = SYNC_SAMPLES - 1 - (PREAMBLE_PULSES - 1) * PREAMBLE_SPACING,

    /* A fragment is the sync frame's last four frames, less the pulses before this one. */
    FRAGMENT_FRAMES = 4,
    FRAGMENT_FIRST_PULSE = 42,

    PULSE_SAMPLES = 13,
    PULSE_PEAK = 6,

    SYMBOL_BITS = 3,
    SYMBOL_POSITIONS = 4,
    MAX_FRAME_SYMBOLS = 10,

    WORD_COUNT = 4,
    WORD_SAMPLES = 480,
    WORD_START = 2560,        /* within a message */
    HL_ACK_WORD_START = 2240, /* of the first of its two */
    SEND_WORD = 3,
};

extern const int16_t signal_pulse[PULSE_SAMPLES];

/* +1 or -1. */
extern const int8_t signal_preamble_signs[PREAMBLE_PULSES];

struct mode_shape {
    int tone_hz;
    int slot_samples;
    int first_pulse; /* where the pulse of position 0 begins in its slot */
    int data_frames[3];
    int gap_frames[3]; /* after each fragment */
    int version_frames;
};

const struct mode_shape *signal_mode(enum modem_mode mode);

enum frame_kind {
    FRAME_GAP,
    FRAME_DATA,
    FRAME_FRAGMENT,
};

/* What one 20 ms frame of an attempt holds. */
struct frame_role {
    enum frame_kind kind;
    int version;
    int index; /* of data, its first symbol in the version; of a fragment, which of its frames */
};

/* `frame` counts from the end of the sync frame. */
struct frame_role signal_frame_role(const struct mode_shape *shape, long frame);

/* Where the pulse of a position has its peak in a slot. */
static inline int signal_peak(const struct mode_shape *shape, int position)
{
    return (shape->first_pulse + position * shape->slot_samples / SYMBOL_POSITIONS + PULSE_PEAK) %
           shape->slot_samples;
}

/* Where a preamble pulse lies, counted from the start of a fragment. */
static inline int signal_fragment_pulse(int pulse)
{
    return FRAGMENT_FRAMES * MODEM_FRAME_SAMPLES - 1 - (PREAMBLE_PULSES - 1 - pulse) * PREAMBLE_SPACING;
}

int16_t signal_word_sample(unsigned word, int at);
int16_t signal_symbol_sample(const struct mode_shape *shape, unsigned symbol, int at);
