/* A video packet: RTP with the two things that speech does without, padding and the time of sending. */
#pragma once

#include "media/rtp/packet.h"
#include "media/video/relay.h"

enum {
    VIDEO_TICKS_PER_MS = 90,
};

struct video_packet {
    struct rtp_packet rtp;
    size_t padding_size; /* senders probe for bandwidth with it */
    bool has_send_time;
    uint32_t send_time; /* abs-send-time: 24 bits of seconds, 18 of them after the point */
};

static inline uint32_t video_send_time_at(uint64_t time_ms)
{
    return (uint32_t)((time_ms << 18) / 1000);
}

/* With a `send_time_id` of 0 the extension is neither read nor written. */
int video_packet_parse(struct video_packet *packet, const uint8_t *bytes, size_t size, uint8_t send_time_id);

/* Returns the size. Whatever was parsed fits. */
size_t video_packet_write(uint8_t bytes[VIDEO_MAX_PACKET_SIZE], const struct video_packet *packet,
                          uint8_t send_time_id);
