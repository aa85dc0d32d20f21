/* The video that we send to a peer: one source after another, spliced into one sequence and one timeline. */
#pragma once

#include "media/video/history.h"
#include "media/video/packet.h"
#include "media/video/payload.h"

enum {
    /* Some encoders refresh their picture bit by bit, and never send a key frame. */
    VIDEO_KEY_FRAME_PATIENCE_MS = 3000,
};

struct video_sink {
    uint32_t ssrc;
    bool flowing; /* else it waits for a key frame */
    bool has_dropped;
    uint64_t dropping_since_ms;

    /* Added to the numbers of the present source. */
    uint16_t sequence_offset;
    uint32_t timestamp_offset;
    uint32_t send_time_offset;
    struct vp8_numbering vp8;
    uint32_t span; /* sequence numbers since the splice */

    uint32_t timestamp; /* the newest sent */
    uint64_t timestamp_ms;
    uint32_t packets;
    uint32_t octets;
    struct video_history history;
};

/* `sink` starts as zeroes. */
void video_sink_open(struct video_sink *sink, uint32_t ssrc);
void video_sink_close(struct video_sink *sink);

/* What comes next does not follow from what the peer has. */
void video_sink_interrupt(struct video_sink *sink);

/* Writes the packet as the peer is to get it. Returns its size, or 0 if it is not to be sent. */
size_t video_sink_pass(struct video_sink *sink, uint8_t bytes[VIDEO_MAX_PACKET_SIZE],
                       const struct video_packet *packet, const struct video_terms *terms, uint64_t now_ms);

/* Whether the peer's `sequence` is one that the present source still owes us, and its number there. */
bool video_sink_lacks(const struct video_sink *sink, uint16_t sequence, uint16_t *source_sequencep);
