#include "data/dcep.h"

#include <string.h>

enum {
    PRIORITY_OFFSET = 2,
    LABEL_LENGTH_OFFSET = 8,
    PROTOCOL_LENGTH_OFFSET = 10,
    NORMAL_PRIORITY = 256,
};

static void write_u16(uint8_t *bytes, size_t value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

static size_t read_u16(const uint8_t *bytes)
{
    return (size_t)bytes[0] << 8 | bytes[1];
}

size_t webrtc_dcep_write_open(uint8_t message[WEBRTC_DCEP_MAX_BYTES], const struct webrtc_channel *channel)
{
    const size_t label_length = strlen(channel->label);
    const size_t protocol_length = strlen(channel->protocol);

    memset(message, 0, WEBRTC_DCEP_HEADER_BYTES);
    message[0] = WEBRTC_DCEP_OPEN;
    write_u16(message + PRIORITY_OFFSET, NORMAL_PRIORITY);
    write_u16(message + LABEL_LENGTH_OFFSET, label_length);
    write_u16(message + PROTOCOL_LENGTH_OFFSET, protocol_length);
    memcpy(message + WEBRTC_DCEP_HEADER_BYTES, channel->label, label_length);
    memcpy(message + WEBRTC_DCEP_HEADER_BYTES + label_length, channel->protocol, protocol_length);
    return WEBRTC_DCEP_HEADER_BYTES + label_length + protocol_length;
}

static bool read_name(char name[WEBRTC_MAX_LABEL_LENGTH + 1], const uint8_t *bytes, size_t length)
{
    if (length > WEBRTC_MAX_LABEL_LENGTH || memchr(bytes, 0, length))
        return false;
    memcpy(name, bytes, length);
    name[length] = '\0';
    return true;
}

bool webrtc_dcep_read_open(struct webrtc_channel *channel, const uint8_t *message, size_t size)
{
    if (size < WEBRTC_DCEP_HEADER_BYTES || message[0] != WEBRTC_DCEP_OPEN)
        return false;

    const uint8_t *names = message + WEBRTC_DCEP_HEADER_BYTES;
    const size_t label_length = read_u16(message + LABEL_LENGTH_OFFSET);
    const size_t protocol_length = read_u16(message + PROTOCOL_LENGTH_OFFSET);
    return label_length + protocol_length <= size - WEBRTC_DCEP_HEADER_BYTES &&
           read_name(channel->label, names, label_length) &&
           read_name(channel->protocol, names + label_length, protocol_length);
}
