/* Receives one attempt: gathers its soft bits, and decodes as soon as they may be enough. */
#pragma once

#include "modem/receive/tracker.h"

struct soft_block {
    float bits[MODEM_BLOCK_BITS];
};

/* Freed with mem_deref(). It is large, so a receiver has none until it hears an attempt. */
struct transfer {
    struct demodulator demodulator;
    struct tracker tracker;
    long settled_blocks;
    struct soft_block settled; /* of the blocks that the tracker has closed */
    struct soft_block earlier; /* of earlier attempts: the code block is the same in both modes */
    bool has_earlier;

    bool running;
    bool decoded;
    bool exhausted;
    int frames_until_try;
    int failed_tries;
    long fragment_found_block;
};

int transfer_alloc(struct transfer **transferp);

/* Ends the attempt before, if any, and keeps what it brought. */
void transfer_begin(struct transfer *transfer, const struct opening *opening, const struct history *history,
                    int64_t start);

/* Takes in all the blocks that the history has ready. Returns a set of `enum modem_news`. */
unsigned transfer_advance(struct transfer *transfer, const struct history *history,
                          uint8_t payload[MODEM_PAYLOAD_SIZE]);

void transfer_end(struct transfer *transfer, const struct history *history, int64_t signal_end);
void transfer_forget(struct transfer *transfer);
bool transfer_is_audible(const struct transfer *transfer);
