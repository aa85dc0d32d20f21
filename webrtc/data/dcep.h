/* The messages that open a data channel (RFC 8832). */
#pragma once

#include "webrtc/peer.h"

enum {
    WEBRTC_DCEP_ACK = 2,
    WEBRTC_DCEP_OPEN = 3,
    WEBRTC_DCEP_HEADER_BYTES = 12,
    WEBRTC_DCEP_MAX_BYTES = WEBRTC_DCEP_HEADER_BYTES + 2 * WEBRTC_MAX_LABEL_LENGTH,
};

/* For a reliable, ordered channel. Returns its size. */
size_t webrtc_dcep_write_open(uint8_t message[WEBRTC_DCEP_MAX_BYTES], const struct webrtc_channel *channel);

/* Fills in the label and the protocol. False if it is malformed, or either is too long or holds a NUL. */
bool webrtc_dcep_read_open(struct webrtc_channel *channel, const uint8_t *message, size_t size);
