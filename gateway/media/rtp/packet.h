/* An RTP packet on the wire (RFC 3550 §5.1). */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RTP_FIXED_HEADER_SIZE = 12,
    RTP_MAX_PACKET_SIZE = 2048, /* a quarter of a second of G.711 */
    RTP_TICKS_PER_MS = 8,
    RTP_FRAME_MS = 20, /* of the packets that we make ourselves */
    RTP_FRAME_TICKS = RTP_FRAME_MS * RTP_TICKS_PER_MS,
    RTP_MAX_DROPOUT = 3000, /* a longer step in sequence is a restart, not loss (RFC 3550 §A.1) */
};

struct rtp_packet {
    bool marker;
    uint8_t payload_type;
    uint16_t sequence;
    uint32_t timestamp;
    uint32_t ssrc;
    const uint8_t *payload; /* borrowed; without CSRCs, extension and padding */
    size_t payload_size;
};

/* EBADMSG for anything but a whole RTP packet, EMSGSIZE past the limit. */
int rtp_packet_parse(struct rtp_packet *packet, const uint8_t *bytes, size_t size);

/* Returns the size. The payload is at most as large as rtp_packet_parse() allows. */
size_t rtp_packet_write(uint8_t bytes[RTP_MAX_PACKET_SIZE], const struct rtp_packet *packet);

/* How far `to` is ahead of `from`, across the wrap; negative if behind. */
static inline int32_t rtp_sequence_step(uint16_t from, uint16_t to)
{
    return (int16_t)(to - from);
}

static inline int64_t rtp_timestamp_step(uint32_t from, uint32_t to)
{
    return (int32_t)(to - from);
}
