/* MSDs written bit by bit, so that the tests' inputs owe nothing to the encoder that they test. */
#pragma once

#include "support/testing.h"

#include <string.h>

#include "ecall/msd.h"

#define SAMPLE_VIN       "ZZZAAAAAA00000001"
#define SAMPLE_ALPHABET  "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"
#define SAMPLE_TIMESTAMP 1772352900U
#define SAMPLE_LATITUDE  164927160
#define SAMPLE_LONGITUDE (-57517920)

/* How a sample differs from the plain one. Text is of 0s and 1s, with spaces anywhere. */
struct recipe {
    uint8_t version;
    const char *vehicle_type; /* with its extension bit */
    const char *vin_start;
    const char *propulsion; /* presence bits and values */
    const char *propulsion_additions;
    const char *direction;
    const char *core_additions;
    const char *additional_oid; /* with its length */
    size_t additional_size;
    const char *message_additions;
};

struct sample {
    uint8_t bytes[2 * MSD_MAX_SIZE];
    size_t size;
    size_t bit_count;
};

static inline void put_number(struct sample *sample, uint32_t value, unsigned width)
{
    while (width--) {
        sample->bytes[sample->bit_count / 8] |= (value >> width & 1U) << (7 - sample->bit_count % 8);
        sample->bit_count++;
    }
}

static inline void put_bits(struct sample *sample, const char *bits, const char *usual)
{
    for (const char *bit = bits ? bits : usual; *bit; bit++) {
        if (*bit != ' ')
            put_number(sample, *bit == '1', 1);
    }
}

static inline void put_mandatory_fields(struct sample *sample, const struct recipe *recipe)
{
    put_number(sample, 7, 8);
    put_number(sample, 5, 3); /* automatic, no test, trusted */
    put_bits(sample, recipe->vehicle_type, recipe->version == 3 ? "0 00011" : "0 0011");
    put_bits(sample, recipe->vin_start, "100000");
    for (const char *character = &SAMPLE_VIN[1]; *character; character++)
        put_number(sample, (uint32_t)strcspn(SAMPLE_ALPHABET, (char[]){*character, '\0'}), 6);
    put_number(sample, recipe->propulsion_additions != NULL, 1);
    put_bits(sample, recipe->propulsion, recipe->version == 1 ? "010000 1" : "0100000 1");
    put_bits(sample, recipe->propulsion_additions, "");
    put_number(sample, SAMPLE_TIMESTAMP, 32);
    put_number(sample, SAMPLE_LATITUDE + 0x80000000U, 32);
    put_number(sample, SAMPLE_LONGITUDE + 0x80000000U, 32);
    put_bits(sample, recipe->direction, "00101101");
}

/* A diesel van with three occupants, heading east. */
static inline struct sample sample_of(struct recipe recipe)
{
    struct sample message = {0};
    struct sample sample = {0};

    put_number(&message, recipe.message_additions != NULL, 1);
    put_number(&message, recipe.additional_oid != NULL, 1);
    put_number(&message, recipe.core_additions != NULL, 1);
    put_number(&message, 7, recipe.version == 3 ? 1 : 3);
    put_mandatory_fields(&message, &recipe);
    put_number(&message, 512 + 36, 10);
    put_number(&message, 512 - 72, 10);
    put_number(&message, 0, 10);
    put_number(&message, 1023, 10);
    put_number(&message, 3, 8);
    put_bits(&message, recipe.core_additions, "");
    if (recipe.additional_oid) {
        put_bits(&message, recipe.additional_oid, "");
        put_number(&message, (uint32_t)recipe.additional_size, 8);
        for (uint32_t i = 0; i < recipe.additional_size; i++)
            put_number(&message, i, 8);
    }
    put_bits(&message, recipe.message_additions, "");

    const uint32_t length = (uint32_t)(message.bit_count + 7) / 8;
    put_number(&sample, recipe.version, 8);
    if (recipe.version > 1)
        put_number(&sample, 0x8000 | length, length < 128 ? 8 : 16);
    memcpy(sample.bytes + sample.bit_count / 8, message.bytes, length);
    sample.size = sample.bit_count / 8 + length;
    return sample;
}
