#include "modem/code.h"

#include <string.h>

static const uint32_t CRC_POLYNOMIAL = 0x1587c919;

/* Shifts one bit into a register that divides by the polynomial. */
static uint32_t crc_add(uint32_t crc, unsigned bit)
{
    const uint32_t shifted = crc << 1 ^ (uint32_t)bit << CODE_CRC_BITS;

    return shifted >> CODE_CRC_BITS ? shifted ^ CRC_POLYNOMIAL : shifted;
}

/* `order` is NULL for the first encoder, which reads the bits as they are. */
static void run_encoder(uint8_t *parity, uint8_t *tail, const uint8_t *bits, const uint16_t *order)
{
    unsigned state = 0;

    for (size_t i = 0; i < CODE_BITS + CODE_TAIL_BITS; i++) {
        const unsigned input = i < CODE_BITS ? bits[order ? order[i] : i] : code_feedback(state);

        if (i >= CODE_BITS)
            tail[i - CODE_BITS] = (uint8_t)input;
        parity[i] = (uint8_t)code_parity(state, input);
        state = code_next_state(state, input);
    }
}

void code_encode(uint8_t block[MODEM_BLOCK_BITS], const uint8_t payload[MODEM_PAYLOAD_SIZE])
{
    const struct code_tables *tables = code_tables();
    uint32_t crc = 0;

    for (size_t i = 0; i < CODE_PAYLOAD_BITS; i++) {
        block[i] = payload[i / 8] >> (7 - i % 8) & 1;
        crc = crc_add(crc, block[i]);
    }
    for (size_t i = 0; i < CODE_CRC_BITS; i++)
        block[CODE_PAYLOAD_BITS + i] = crc >> (CODE_CRC_BITS - 1 - i) & 1;
    for (size_t i = 0; i < CODE_BITS; i++)
        block[i] ^= tables->scrambler[i];
    run_encoder(block + BLOCK_PARITY_1, block + BLOCK_TAIL_1, block, NULL);
    run_encoder(block + BLOCK_PARITY_2, block + BLOCK_TAIL_2, block, tables->interleaver);
}

bool code_unpack(uint8_t payload[MODEM_PAYLOAD_SIZE], const uint8_t bits[CODE_BITS])
{
    const uint8_t *scrambler = code_tables()->scrambler;
    uint32_t crc = 0;

    for (size_t i = 0; i < CODE_BITS; i++)
        crc = crc_add(crc, bits[i] ^ scrambler[i]);
    if (crc != 0)
        return false;
    memset(payload, 0, MODEM_PAYLOAD_SIZE);
    for (size_t i = 0; i < CODE_PAYLOAD_BITS; i++)
        payload[i / 8] |= (uint8_t)((bits[i] ^ scrambler[i]) << (7 - i % 8));
    return true;
}
