#include "media/rtp/packet.h"

#include <errno.h>
#include <string.h>

#include "media/rtp/wire.h"

enum {
    VERSION_MASK = 0xc0,
    VERSION_2 = 0x80,
    HAS_PADDING = 0x20,
    HAS_EXTENSION = 0x10,
    CSRC_COUNT_MASK = 0x0f,
    MARKER = 0x80,
    PAYLOAD_TYPE_MASK = 0x7f,
};

/* RFC 5761 §4 */
static bool is_rtcp(uint8_t second_byte)
{
    return second_byte >= 192 && second_byte <= 223;
}

int rtp_packet_parse(struct rtp_packet *packet, const uint8_t *bytes, size_t size)
{
    if (size > RTP_MAX_PACKET_SIZE)
        return EMSGSIZE;
    if (size < RTP_FIXED_HEADER_SIZE || (bytes[0] & VERSION_MASK) != VERSION_2 || is_rtcp(bytes[1]))
        return EBADMSG;

    size_t header_size = RTP_FIXED_HEADER_SIZE + 4 * (size_t)(bytes[0] & CSRC_COUNT_MASK);
    if (bytes[0] & HAS_EXTENSION) {
        if (header_size + 4 > size)
            return EBADMSG;
        header_size += 4 + 4 * (size_t)wire_get16(bytes + header_size + 2);
    }

    const bool padded = bytes[0] & HAS_PADDING;
    const size_t padding_size = padded ? bytes[size - 1] : 0;
    if (header_size + padding_size > size || (padded && padding_size == 0))
        return EBADMSG;

    *packet = (struct rtp_packet){
        .marker = bytes[1] & MARKER,
        .payload_type = bytes[1] & PAYLOAD_TYPE_MASK,
        .sequence = wire_get16(bytes + 2),
        .timestamp = wire_get32(bytes + 4),
        .ssrc = wire_get32(bytes + 8),
        .payload = bytes + header_size,
        .payload_size = size - header_size - padding_size,
    };
    return 0;
}

size_t rtp_packet_write(uint8_t bytes[RTP_MAX_PACKET_SIZE], const struct rtp_packet *packet)
{
    bytes[0] = VERSION_2;
    bytes[1] = (uint8_t)((packet->marker ? MARKER : 0) | (packet->payload_type & PAYLOAD_TYPE_MASK));
    wire_put16(bytes + 2, packet->sequence);
    wire_put32(bytes + 4, packet->timestamp);
    wire_put32(bytes + 8, packet->ssrc);
    memcpy(bytes + RTP_FIXED_HEADER_SIZE, packet->payload, packet->payload_size);
    return RTP_FIXED_HEADER_SIZE + packet->payload_size;
}
