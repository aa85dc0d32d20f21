/* What a packet of Opus (RFC 7587) tells without being decoded. */
#pragma once

#include "media/rtp/packet.h"

enum {
    OPUS_PAYLOAD_MAX_TICKS = 120 * RTP_TICKS_PER_MS,
};

/* Its length on an 8 kHz clock. 0 for a malformed one. */
uint32_t opus_payload_ticks(const struct rtp_packet *packet);

/* A guess from its size: an encoder spends next to nothing on silence, unless its bit rate is constant. */
bool opus_payload_seems_audible(const struct rtp_packet *packet);
