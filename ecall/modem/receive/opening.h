/* Tells what a preamble opens: a control message, an attempt, or nothing. */
#pragma once

#include "modem/receive/finder.h"

enum {
    RESPONSE_BEFORE = 6,
    RESPONSE_SAMPLES = PREAMBLE_SPACING,

    /* After the preamble: up to the end of a message's word, and up to the end of the whole message. */
    OPENING_FIRST_LOOK = WORD_START + WORD_SAMPLES - SYNC_SAMPLES,
    OPENING_LAST_LOOK = MODEM_MESSAGE_SAMPLES - SYNC_SAMPLES,
};

enum opening_kind {
    OPENS_UNKNOWN_YET,
    OPENS_NOTHING,
    OPENS_MESSAGE,
    OPENS_ATTEMPT,
};

struct opening {
    enum opening_kind kind;
    struct modem_message message;
    enum modem_mode mode;

    /*
     * What the line makes of one positive pulse. It holds the line's gain and polarity and any small error in
     * timing, so none of these has to be decided.
     */
    float response[RESPONSE_SAMPLES];
};

/* `rival_strength` is that of the preamble of the attempt in progress, or 0. */
void opening_examine(struct opening *opening, const struct preamble *preamble, const struct history *history,
                     float rival_strength, bool last_look);
