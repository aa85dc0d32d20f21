#include "media/video/control.h"

#include <errno.h>
#include <string.h>

#include "media/rtp/rtcp.h"
#include "media/rtp/wire.h"

enum part_type {
    PART_SENDER_REPORT = 200,
    PART_RECEIVER_REPORT = 201,
    PART_DESCRIPTION = 202,
    PART_TRANSPORT_FEEDBACK = 205,
    PART_PAYLOAD_FEEDBACK = 206,
};

enum {
    FORMAT_NACK = 1,
    FORMAT_PLI = 1,
    FORMAT_FIR = 4,
    FORMAT_APPLICATION = 15,

    VERSION_2 = 0x80,
    COUNT_MASK = 0x1f,
    RECEIVER_REPORT_SIZE = 8,
    SENDER_REPORT_SIZE = 28,
    REPORT_BLOCK_SIZE = 24,
    FEEDBACK_HEADER_SIZE = 12,
    FIR_ENTRY_SIZE = 8,
    NACK_MASK_BITS = 16,
    REMB_NAME = 0x52454d42,
    REMB_SIZE = 20, /* before its SSRCs */
    REMB_MANTISSA_BITS = 18,
    ITEM_CNAME = 1,
    MAX_LOST = 0x7fffff,
};

static const int64_t NTP_SECONDS_AT_UNIX_EPOCH = 2208988800;

struct part {
    const uint8_t *bytes;
    size_t size;
    size_t count; /* or the format of feedback */
};

static void read_blocks(struct video_control *control, const struct part *part, size_t start,
                        uint32_t our_ssrc)
{
    for (size_t i = 0; i < part->count; i++) {
        const uint8_t *block = part->bytes + start + i * REPORT_BLOCK_SIZE;

        if (wire_get32(block) == our_ssrc) {
            control->has_reception = true;
            control->packets_lost = (int32_t)(wire_get32(block + 4) << 8) / 256;
            control->highest_sequence = wire_get32(block + 8);
            control->jitter_ticks = wire_get32(block + 12);
        }
    }
}

static void read_sender_info(struct video_control *control, const struct part *part)
{
    control->has_sender_report = true;
    control->sender_time = wire_get32(part->bytes + 10);
    control->sender_timestamp = wire_get32(part->bytes + 16);
}

static void read_nack(struct video_control *control, const struct part *part)
{
    for (size_t at = FEEDBACK_HEADER_SIZE; at < part->size; at += 4) {
        uint16_t sequence = wire_get16(part->bytes + at);

        for (uint32_t mask = (uint32_t)wire_get16(part->bytes + at + 2) << 1 | 1; mask;
             mask >>= 1, sequence++) {
            if (mask & 1 && control->lost_count < VIDEO_MAX_NACKS)
                control->lost[control->lost_count++] = sequence;
        }
    }
}

static bool lists_ssrc(const struct part *part, size_t start, size_t step, uint32_t ssrc)
{
    for (size_t at = start; at + step <= part->size; at += step) {
        if (wire_get32(part->bytes + at) == ssrc)
            return true;
    }
    return false;
}

static void read_remb(struct video_control *control, const struct part *part)
{
    const uint32_t word = wire_get32(part->bytes + 16);
    const unsigned exponent = word >> REMB_MANTISSA_BITS & 0x3f;
    const uint64_t mantissa = word & ((1U << REMB_MANTISSA_BITS) - 1);
    const uint64_t rate = mantissa << (exponent < 32 ? exponent : 32);

    control->has_bitrate = true;
    control->bits_per_second = rate < UINT32_MAX ? (uint32_t)rate : UINT32_MAX;
}

static void read_feedback(struct video_control *control, const struct part *part, uint32_t our_ssrc)
{
    const bool is_ours = wire_get32(part->bytes + 8) == our_ssrc;

    if (part->bytes[1] == PART_TRANSPORT_FEEDBACK) {
        if (part->count == FORMAT_NACK && is_ours)
            read_nack(control, part);
    } else if (part->count == FORMAT_PLI) {
        control->wants_key_frame |= is_ours;
    } else if (part->count == FORMAT_FIR) {
        control->wants_key_frame |= lists_ssrc(part, FEEDBACK_HEADER_SIZE, FIR_ENTRY_SIZE, our_ssrc);
    } else if (part->count == FORMAT_APPLICATION && lists_ssrc(part, REMB_SIZE, 4, our_ssrc) &&
               wire_get32(part->bytes + FEEDBACK_HEADER_SIZE) == REMB_NAME) {
        read_remb(control, part);
    }
}

int video_control_read(struct video_control *control, const uint8_t *bytes, size_t size, uint32_t our_ssrc,
                       uint32_t their_ssrc)
{
    struct rtcp_summary summary;

    if (rtcp_summarize(&summary, bytes, size))
        return EBADMSG;

    *control = (struct video_control){.lost_count = 0};
    for (size_t at = 0; at < size;) {
        const struct part part = {bytes + at, 4 + 4 * (size_t)wire_get16(bytes + at + 2),
                                  bytes[at] & COUNT_MASK};
        const uint8_t type = part.bytes[1];

        if (type == PART_SENDER_REPORT && wire_get32(part.bytes + 4) == their_ssrc)
            read_sender_info(control, &part);
        if (type == PART_SENDER_REPORT || type == PART_RECEIVER_REPORT)
            read_blocks(control, &part,
                        type == PART_SENDER_REPORT ? SENDER_REPORT_SIZE : RECEIVER_REPORT_SIZE, our_ssrc);
        if ((type == PART_TRANSPORT_FEEDBACK || type == PART_PAYLOAD_FEEDBACK) &&
            part.size >= FEEDBACK_HEADER_SIZE)
            read_feedback(control, &part, our_ssrc);
        at += part.size;
    }
    return 0;
}

/* Returns the place after our SSRC, with which every part begins. */
static uint8_t *open_part(struct video_compound *compound, enum part_type type, unsigned count)
{
    uint8_t *part = compound->bytes + compound->size;

    part[0] = (uint8_t)(VERSION_2 | count);
    part[1] = (uint8_t)type;
    return wire_put32(part + 4, compound->our_ssrc);
}

static void close_part(struct video_compound *compound, const uint8_t *end)
{
    uint8_t *part = compound->bytes + compound->size;

    wire_put16(part + 2, (uint16_t)((end - part) / 4 - 1));
    compound->size += (size_t)(end - part);
}

static uint8_t *put_sender_info(uint8_t *at, const struct video_sender_info *sender)
{
    at = wire_put32(at, (uint32_t)(sender->unix_ms / 1000 + NTP_SECONDS_AT_UNIX_EPOCH));
    at = wire_put32(at, (uint32_t)(((uint64_t)(sender->unix_ms % 1000) << 32) / 1000));
    return wire_put32(wire_put32(wire_put32(at, sender->timestamp), sender->packets), sender->octets);
}

static uint8_t *put_reception(uint8_t *at, const struct video_reception *reception)
{
    const uint32_t lost = reception->lost < MAX_LOST ? reception->lost : MAX_LOST;

    at = wire_put32(at, (uint32_t)reception->fraction_lost << 24 | lost);
    at = wire_put32(wire_put32(at, reception->highest_sequence), reception->jitter_ticks);
    at = wire_put32(at, reception->sender_time);
    return wire_put32(at, (uint32_t)(reception->since_sender_time_ms * 65536 / 1000));
}

static void add_name(struct video_compound *compound, const char *name)
{
    const size_t length = strnlen(name, VIDEO_MAX_NAME_LENGTH);
    const size_t items_size = (2 + length) / 4 * 4 + 4; /* ends with at least one zero */
    uint8_t *at = open_part(compound, PART_DESCRIPTION, 1);

    memset(at, 0, items_size);
    at[0] = ITEM_CNAME;
    at[1] = (uint8_t)length;
    memcpy(at + 2, name, length);
    close_part(compound, at + items_size);
}

void video_compound_start(struct video_compound *compound, const char *name,
                          const struct video_sender_info *sender, const struct video_reception *reception)
{
    compound->size = 0;

    uint8_t *at = open_part(compound, sender ? PART_SENDER_REPORT : PART_RECEIVER_REPORT, reception ? 1 : 0);
    if (sender)
        at = put_sender_info(at, sender);
    if (reception)
        at = put_reception(wire_put32(at, compound->their_ssrc), reception);
    close_part(compound, at);
    add_name(compound, name);
}

void video_compound_add_pli(struct video_compound *compound)
{
    close_part(compound,
               wire_put32(open_part(compound, PART_PAYLOAD_FEEDBACK, FORMAT_PLI), compound->their_ssrc));
}

void video_compound_add_fir(struct video_compound *compound, uint8_t request_number)
{
    uint8_t *at = wire_put32(open_part(compound, PART_PAYLOAD_FEEDBACK, FORMAT_FIR), 0);

    close_part(compound, wire_put32(wire_put32(at, compound->their_ssrc), (uint32_t)request_number << 24));
}

void video_compound_add_remb(struct video_compound *compound, uint32_t bits_per_second)
{
    uint8_t *at = wire_put32(open_part(compound, PART_PAYLOAD_FEEDBACK, FORMAT_APPLICATION), 0);
    uint32_t exponent = 0;

    while (bits_per_second >> exponent >> REMB_MANTISSA_BITS)
        exponent++;
    at = wire_put32(at, REMB_NAME);
    at = wire_put32(at, 1U << 24 | exponent << REMB_MANTISSA_BITS | bits_per_second >> exponent);
    close_part(compound, wire_put32(at, compound->their_ssrc));
}

void video_compound_add_nack(struct video_compound *compound, const uint16_t *lost, size_t count)
{
    uint8_t *at = wire_put32(open_part(compound, PART_TRANSPORT_FEEDBACK, FORMAT_NACK), compound->their_ssrc);

    for (size_t i = 0; i < count;) {
        const uint16_t first = lost[i++];
        unsigned mask = 0;

        for (; i < count && (uint16_t)(lost[i] - first - 1) < NACK_MASK_BITS; i++)
            mask |= 1U << (uint16_t)(lost[i] - first - 1);
        at = wire_put16(wire_put16(at, first), (uint16_t)mask);
    }
    close_part(compound, at);
}
