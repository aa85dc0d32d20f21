/* From 140 bytes to the code block, and which of its bits each redundancy version sends. One bit to a byte.
 */
#pragma once

#include "ecall/modem.h"

enum {
    CODE_PAYLOAD_BITS = 8 * MODEM_PAYLOAD_SIZE,
    CODE_CRC_BITS = 28,
    CODE_BITS = CODE_PAYLOAD_BITS + CODE_CRC_BITS,
    CODE_TAIL_BITS = 3,
    CODE_VERSION_BITS = 1380,
    CODE_STATES = 8,
};

/* Where each part of the block begins. The parities are followed by those of their tails. */
enum {
    BLOCK_TAIL_1 = CODE_BITS,
    BLOCK_TAIL_2 = BLOCK_TAIL_1 + CODE_TAIL_BITS,
    BLOCK_PARITY_1 = BLOCK_TAIL_2 + CODE_TAIL_BITS,
    BLOCK_PARITY_2 = BLOCK_PARITY_1 + CODE_BITS + CODE_TAIL_BITS,
};

struct code_tables {
    uint8_t scrambler[CODE_BITS];
    uint16_t interleaver[CODE_BITS];
    uint16_t versions[MODEM_VERSIONS][CODE_VERSION_BITS];
};

/* Worked out from their rules on first use. */
const struct code_tables *code_tables(void);

void code_encode(uint8_t block[MODEM_BLOCK_BITS], const uint8_t payload[MODEM_PAYLOAD_SIZE]);

/* From the block's first CODE_BITS. Returns whether the CRC passes; `payload` is written only then. */
bool code_unpack(uint8_t payload[MODEM_PAYLOAD_SIZE], const uint8_t bits[CODE_BITS]);

/* The turbo code's two encoders (TS 25.212 §4.2.3.2). A state is its three registers, the newest on top. */
static inline unsigned code_feedback(unsigned state)
{
    return (state >> 1 ^ state) & 1;
}

static inline unsigned code_next_state(unsigned state, unsigned input)
{
    return (input ^ code_feedback(state)) << 2 | state >> 1;
}

static inline unsigned code_parity(unsigned state, unsigned input)
{
    return (input ^ code_feedback(state) ^ state >> 2 ^ state) & 1;
}
