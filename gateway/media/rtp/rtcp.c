#include "media/rtp/rtcp.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "media/rtp/wire.h"

enum part_type {
    PART_FIRST = 192,
    PART_SENDER_REPORT = 200,
    PART_RECEIVER_REPORT = 201,
    PART_DESCRIPTION = 202,
    PART_BYE = 203,
    PART_LAST = 223,
};

enum {
    VERSION_MASK = 0xc0,
    VERSION_2 = 0x80,
    COUNT_MASK = 0x1f,
    PART_HEADER_SIZE = 4,
    RECEIVER_REPORT_SIZE = 8,
    SENDER_REPORT_SIZE = 28,
    REPORT_BLOCK_SIZE = 24,
    ITEM_CNAME = 1,
    MAX_MISORDER = 100,
    MAX_LOST = 0x7fffff,
};

static const int64_t NTP_SECONDS_AT_UNIX_EPOCH = 2208988800;

static size_t least_size(const uint8_t *part)
{
    const size_t count = part[0] & COUNT_MASK;

    switch (part[1]) {
    case PART_SENDER_REPORT:
        return SENDER_REPORT_SIZE + count * REPORT_BLOCK_SIZE;
    case PART_RECEIVER_REPORT:
        return RECEIVER_REPORT_SIZE + count * REPORT_BLOCK_SIZE;
    case PART_DESCRIPTION:
    case PART_BYE:
        return PART_HEADER_SIZE + count * 4;
    default:
        return PART_HEADER_SIZE;
    }
}

int rtcp_summarize(struct rtcp_summary *summary, const uint8_t *bytes, size_t size)
{
    if (size < RECEIVER_REPORT_SIZE || size > RTP_MAX_PACKET_SIZE || size % 4 != 0)
        return EBADMSG;

    for (size_t offset = 0; offset < size;) {
        const uint8_t *part = bytes + offset;
        const size_t part_size = PART_HEADER_SIZE + 4 * (size_t)wire_get16(part + 2);

        if ((part[0] & VERSION_MASK) != VERSION_2 || part[1] < PART_FIRST || part[1] > PART_LAST)
            return EBADMSG;
        if (part_size > size - offset || part_size < least_size(part))
            return EBADMSG;
        offset += part_size;
    }

    summary->ssrc = wire_get32(bytes + 4);
    summary->sender_time = bytes[1] == PART_SENDER_REPORT ? wire_get32(bytes + 10) : 0;
    return 0;
}

void rtcp_note_sent(struct rtcp_tally *tally, const struct rtp_packet *packet, uint64_t now_ms)
{
    struct rtcp_sent *sent = &tally->sent;

    if (sent->packets == 0 || rtp_timestamp_step(sent->timestamp, packet->timestamp) > 0) {
        sent->timestamp = packet->timestamp;
        sent->timestamp_ms = now_ms;
    }
    sent->packets++;
    sent->octets += (uint32_t)packet->payload_size;
}

static uint32_t ticks_in(uint64_t time_ms, uint32_t clock_factor)
{
    return (uint32_t)(time_ms * RTP_TICKS_PER_MS * (clock_factor ? clock_factor : 1));
}

/* RFC 3550 §A.8 */
static void note_jitter(struct rtcp_received *received, uint32_t timestamp, uint32_t now_ticks)
{
    const uint32_t transit_ticks = now_ticks - timestamp;

    if (received->has_transit) {
        received->jitter_sixteenths -= (received->jitter_sixteenths + 8) / 16;
        received->jitter_sixteenths +=
            (uint64_t)llabs(rtp_timestamp_step(received->transit_ticks, transit_ticks));
    }
    received->has_transit = true;
    received->transit_ticks = transit_ticks;
}

void rtcp_note_received(struct rtcp_tally *tally, const struct rtp_packet *packet, bool speech,
                        uint64_t now_ms)
{
    struct rtcp_received *received = &tally->received;
    const int32_t step = rtp_sequence_step((uint16_t)received->highest_sequence, packet->sequence);

    if (received->packets == 0 || packet->ssrc != received->ssrc || step > RTP_MAX_DROPOUT ||
        step < -MAX_MISORDER) {
        *received = (struct rtcp_received){
            .ssrc = packet->ssrc,
            .first_sequence = packet->sequence,
            .highest_sequence = packet->sequence,
        };
    } else if (step > 0) {
        received->highest_sequence += (uint32_t)step;
    }
    received->packets++;
    if (speech)
        note_jitter(received, packet->timestamp, ticks_in(now_ms, tally->receive_clock_factor));
}

void rtcp_note_report(struct rtcp_tally *tally, const struct rtcp_summary *summary, uint64_t now_ms)
{
    if (summary->sender_time) {
        tally->sender_report = *summary;
        tally->sender_report_ms = now_ms;
    }
}

/* Every part that we write begins with our SSRC. Each put_ function returns the place after its work. */
static uint8_t *put_header(uint8_t *at, enum part_type type, size_t count, size_t size, uint32_t ssrc)
{
    at[0] = (uint8_t)(VERSION_2 | count);
    at[1] = (uint8_t)type;
    return wire_put32(wire_put16(at + 2, (uint16_t)(size / 4 - 1)), ssrc);
}

static uint8_t *put_sender_info(uint8_t *at, const struct rtcp_tally *tally, uint64_t now_ms, int64_t unix_ms)
{
    const struct rtcp_sent *sent = &tally->sent;

    at = wire_put32(at, (uint32_t)(unix_ms / 1000 + NTP_SECONDS_AT_UNIX_EPOCH));
    at = wire_put32(at, (uint32_t)(((uint64_t)(unix_ms % 1000) << 32) / 1000));
    at = wire_put32(at, sent->timestamp + ticks_in(now_ms - sent->timestamp_ms, tally->send_clock_factor));
    at = wire_put32(at, sent->packets);
    return wire_put32(at, sent->octets);
}

/* RFC 3550 §A.3: the fraction lost since the last report, and the signed 24-bit count since the start. */
static uint32_t take_loss(struct rtcp_received *received)
{
    const uint32_t expected = received->highest_sequence - received->first_sequence + 1;
    const int64_t newly_expected = expected - received->expected_at_report;
    const int64_t newly_lost = newly_expected - (received->packets - received->packets_at_report);
    const uint32_t fraction = newly_lost > 0 ? (uint32_t)(newly_lost * 256 / newly_expected) : 0;
    int64_t lost = (int64_t)expected - received->packets;

    if (llabs(lost) > MAX_LOST)
        lost = lost > 0 ? MAX_LOST : -MAX_LOST;
    received->expected_at_report = expected;
    received->packets_at_report = received->packets;
    return fraction << 24 | ((uint32_t)lost & 0xffffff);
}

static uint8_t *put_report_block(uint8_t *at, struct rtcp_tally *tally, uint64_t now_ms)
{
    struct rtcp_received *received = &tally->received;
    const uint32_t sender_time =
        tally->sender_report.ssrc == received->ssrc ? tally->sender_report.sender_time : 0;

    at = wire_put32(at, received->ssrc);
    at = wire_put32(at, take_loss(received));
    at = wire_put32(at, received->highest_sequence);
    at = wire_put32(at, (uint32_t)(received->jitter_sixteenths / 16));
    at = wire_put32(at, sender_time);
    return wire_put32(at, sender_time ? (uint32_t)((now_ms - tally->sender_report_ms) * 65536 / 1000) : 0);
}

static uint8_t *put_description(uint8_t *at, const struct rtcp_tally *tally)
{
    enum {
        ITEMS_SIZE = (2 + RTCP_NAME_LENGTH) / 4 * 4 + 4
    }; /* ends with at least one zero */

    at = put_header(at, PART_DESCRIPTION, 1, 8 + ITEMS_SIZE, tally->ssrc);
    memset(at, 0, ITEMS_SIZE);
    at[0] = ITEM_CNAME;
    at[1] = RTCP_NAME_LENGTH;
    memcpy(at + 2, tally->name, RTCP_NAME_LENGTH);
    return at + ITEMS_SIZE;
}

size_t rtcp_write_report(uint8_t bytes[RTCP_MAX_REPORT_SIZE], struct rtcp_tally *tally, bool leaving,
                         uint64_t now_ms, int64_t unix_ms)
{
    struct rtcp_sent *sent = &tally->sent;
    const size_t blocks = tally->received.packets != tally->received.packets_at_report;
    const size_t blocks_size = blocks * REPORT_BLOCK_SIZE;
    uint8_t *at = bytes;

    /* RFC 3550 §6.4: a sender is whoever has sent since the last report but one. */
    if (sent->packets != sent->packets_at_report[1]) {
        at = put_header(at, PART_SENDER_REPORT, blocks, SENDER_REPORT_SIZE + blocks_size, tally->ssrc);
        at = put_sender_info(at, tally, now_ms, unix_ms);
    } else {
        at = put_header(at, PART_RECEIVER_REPORT, blocks, RECEIVER_REPORT_SIZE + blocks_size, tally->ssrc);
    }
    sent->packets_at_report[1] = sent->packets_at_report[0];
    sent->packets_at_report[0] = sent->packets;

    if (blocks)
        at = put_report_block(at, tally, now_ms);
    at = put_description(at, tally);
    if (leaving)
        at = put_header(at, PART_BYE, 1, 8, tally->ssrc);
    return (size_t)(at - bytes);
}
