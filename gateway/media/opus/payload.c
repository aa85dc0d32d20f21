#include "media/opus/payload.h"

#include <opus.h>

enum {
    MAX_SILENT_BYTES_PER_FRAME = 10,
};

uint32_t opus_payload_ticks(const struct rtp_packet *packet)
{
    const int ticks = opus_packet_get_nb_samples(packet->payload, (opus_int32)packet->payload_size,
                                                 1000 * RTP_TICKS_PER_MS);

    return ticks > 0 ? (uint32_t)ticks : 0;
}

bool opus_payload_seems_audible(const struct rtp_packet *packet)
{
    const size_t frames = (opus_payload_ticks(packet) + RTP_FRAME_TICKS - 1) / RTP_FRAME_TICKS;

    return packet->payload_size > frames * MAX_SILENT_BYTES_PER_FRAME;
}
