#include "media/amr/payload.h"

#include <errno.h>
#include <string.h>

enum {
    REQUEST_BITS = 4,
    ENTRY_BITS = 6, /* in the table of contents: F, FT and Q */
    ENTRY_FOLLOWED = 0x20,
    RESERVED = -1,
};

static int frame_bits(enum audio_codec codec, uint8_t type)
{
    static const int narrow[16] = {95, 103,      118,      134,      148,      159,      204,      244,
                                   39, RESERVED, RESERVED, RESERVED, RESERVED, RESERVED, RESERVED, 0};
    static const int wide[16] = {132, 177, 253,      285,      317,      365,      397, 461,
                                 477, 40,  RESERVED, RESERVED, RESERVED, RESERVED, 0,   0};

    return codec == AUDIO_AMR_WB ? wide[type] : narrow[type];
}

/* The two formats differ only in this: the octet-aligned one pads each field. */
static size_t field_bits(const struct media_format *format, size_t bits)
{
    return format->octet_aligned ? (bits + 7) / 8 * 8 : bits;
}

/* Into zeroes. Positions count from the highest bit of the first byte. */
static void copy_bits(uint8_t *target, size_t to, const uint8_t *source, size_t from, size_t count)
{
    for (size_t i = 0; i < count; i++, to++, from++)
        target[to / 8] |= (uint8_t)((source[from / 8] >> (7 - from % 8) & 1) << (7 - to % 8));
}

static uint8_t get_field(const uint8_t *bytes, size_t position, size_t bits)
{
    uint8_t value = 0;

    copy_bits(&value, 8 - bits, bytes, position, bits);
    return value;
}

static void put_field(uint8_t *bytes, size_t position, size_t bits, uint8_t value)
{
    copy_bits(bytes, position, &value, 8 - bits, bits);
}

int amr_payload_parse(struct amr_payload *payload, const struct media_format *format, const uint8_t *bytes,
                      size_t size)
{
    size_t position = field_bits(format, REQUEST_BITS);
    size_t speech_bits = 0;

    payload->frame_count = 0;
    for (uint8_t entry = ENTRY_FOLLOWED; entry & ENTRY_FOLLOWED; position += field_bits(format, ENTRY_BITS)) {
        if (position + ENTRY_BITS > size * 8)
            return EBADMSG;
        if (payload->frame_count == AMR_MAX_FRAMES)
            return EMSGSIZE;
        entry = get_field(bytes, position, ENTRY_BITS);

        const struct amr_frame frame = {.type = entry >> 1 & 0x0f, .intact = entry & 1};
        const int bits = frame_bits(format->codec, frame.type);
        if (bits == RESERVED)
            return EBADMSG;
        speech_bits += field_bits(format, (size_t)bits);
        payload->frames[payload->frame_count++] = frame;
    }
    if ((position + speech_bits + 7) / 8 != size)
        return EBADMSG;

    payload->requested_mode = get_field(bytes, 0, REQUEST_BITS);
    for (size_t i = 0; i < payload->frame_count; i++) {
        const size_t bits = (size_t)frame_bits(format->codec, payload->frames[i].type);

        copy_bits(payload->frames[i].bits, 0, bytes, position, bits);
        position += field_bits(format, bits);
    }
    return 0;
}

size_t amr_payload_write(uint8_t bytes[AMR_MAX_SINGLE_PAYLOAD_SIZE], const struct media_format *format,
                         const struct amr_frame *frame)
{
    const size_t entry_position = field_bits(format, REQUEST_BITS);
    const size_t speech_position = entry_position + field_bits(format, ENTRY_BITS);
    const size_t bits = (size_t)frame_bits(format->codec, frame->type);

    memset(bytes, 0, AMR_MAX_SINGLE_PAYLOAD_SIZE);
    put_field(bytes, 0, REQUEST_BITS, AMR_NO_REQUEST);
    put_field(bytes, entry_position, ENTRY_BITS, (uint8_t)(frame->type << 1 | frame->intact));
    copy_bits(bytes, speech_position, frame->bits, 0, bits);
    return (speech_position + bits + 7) / 8;
}
