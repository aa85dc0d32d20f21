#include "media/video/packet.h"

#include <errno.h>
#include <string.h>

#include "media/rtp/wire.h"

enum {
    VERSION_2 = 0x80,
    HAS_PADDING = 0x20,
    HAS_EXTENSION = 0x10,
    CSRC_COUNT_MASK = 0x0f,
    MARKER = 0x80,

    /* RFC 8285 §4 */
    ONE_BYTE_FORM = 0xbede,
    TWO_BYTE_FORM = 0x1000,
    TWO_BYTE_FORM_MASK = 0xfff0,
    ONE_BYTE_STOP = 15,

    SEND_TIME_SIZE = 3,
    SEND_TIME_MASK = 0xffffff,
    OUR_EXTENSION_SIZE = 8,
    MAX_BODY_SIZE = VIDEO_MAX_PACKET_SIZE - RTP_FIXED_HEADER_SIZE - OUR_EXTENSION_SIZE,
};

static void read_send_time(struct video_packet *packet, const uint8_t *extension, uint8_t wanted_id)
{
    const bool one_byte = wire_get16(extension) == ONE_BYTE_FORM;
    const size_t header_size = one_byte ? 1 : 2;
    const size_t end = 4 + 4 * (size_t)wire_get16(extension + 2);

    if (!one_byte && (wire_get16(extension) & TWO_BYTE_FORM_MASK) != TWO_BYTE_FORM)
        return;
    for (size_t at = 4; at + header_size + SEND_TIME_SIZE <= end;) {
        const uint8_t id = one_byte ? extension[at] >> 4 : extension[at];
        const size_t size = one_byte ? (extension[at] & 0x0fU) + 1 : extension[at + 1];

        if (one_byte && id == ONE_BYTE_STOP)
            return;
        if (id == wanted_id && size == SEND_TIME_SIZE) {
            packet->has_send_time = true;
            packet->send_time = wire_get32(extension + at + header_size - 1) & SEND_TIME_MASK;
            return;
        }
        at += id == 0 ? 1 : header_size + size;
    }
}

int video_packet_parse(struct video_packet *packet, const uint8_t *bytes, size_t size, uint8_t send_time_id)
{
    *packet = (struct video_packet){.has_send_time = false};

    const int err = rtp_packet_parse(&packet->rtp, bytes, size);
    if (err)
        return err;
    packet->padding_size = bytes[0] & HAS_PADDING ? bytes[size - 1] : 0;
    if (packet->rtp.payload_size + packet->padding_size > MAX_BODY_SIZE)
        return EMSGSIZE;
    if (send_time_id && bytes[0] & HAS_EXTENSION)
        read_send_time(packet, bytes + RTP_FIXED_HEADER_SIZE + 4 * (size_t)(bytes[0] & CSRC_COUNT_MASK),
                       send_time_id);
    return 0;
}

size_t video_packet_write(uint8_t bytes[VIDEO_MAX_PACKET_SIZE], const struct video_packet *packet,
                          uint8_t send_time_id)
{
    const struct rtp_packet *rtp = &packet->rtp;

    bytes[0] =
        (uint8_t)(VERSION_2 | (packet->padding_size ? HAS_PADDING : 0) | (send_time_id ? HAS_EXTENSION : 0));
    bytes[1] = (uint8_t)((rtp->marker ? MARKER : 0) | rtp->payload_type);

    uint8_t *at = wire_put32(wire_put32(wire_put16(bytes + 2, rtp->sequence), rtp->timestamp), rtp->ssrc);
    if (send_time_id) {
        const uint32_t element = (uint32_t)send_time_id << 4 | (SEND_TIME_SIZE - 1);

        at = wire_put16(wire_put16(at, ONE_BYTE_FORM), 1);
        at = wire_put32(at, element << 24 | (packet->send_time & SEND_TIME_MASK));
    }
    memcpy(at, rtp->payload, rtp->payload_size);
    at += rtp->payload_size;
    if (packet->padding_size) {
        memset(at, 0, packet->padding_size);
        at += packet->padding_size;
        at[-1] = (uint8_t)packet->padding_size;
    }
    return (size_t)(at - bytes);
}
