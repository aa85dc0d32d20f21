/* The video that a peer sends us: whose it is, what is missing from it, and what we report of it. */
#pragma once

#include "media/video/onward_loss.h"

#include "media/rtp/packet.h"

enum {
    VIDEO_MAX_MISSING = 128,
};

struct video_gap {
    uint64_t noticed_ms;
    uint64_t due_ms; /* of our next request */
    uint16_t sequence;
    uint8_t requests;
};

/* Starts as zeroes. */
struct video_source {
    bool started;
    uint32_t ssrc;
    uint64_t heard_ms;
    uint32_t highest_sequence; /* with the wraps in its upper half */
    struct video_gap gaps[VIDEO_MAX_MISSING];
    size_t gap_count;

    uint32_t newly_expected; /* since the last report */
    uint32_t newly_lost;
    uint64_t lost_256ths;
    uint32_t frame_timestamp;
    uint64_t frame_ms;
    uint64_t jitter_sixteenths;

    bool has_sender_report;
    uint32_t sender_time;
    uint32_t sender_timestamp;
    uint64_t sender_report_ms;
};

enum video_arrival {
    VIDEO_ARRIVAL_STRAY,  /* of another source, while this one still sends */
    VIDEO_ARRIVAL_FIRST,  /* of a new source, or of one that numbers afresh */
    VIDEO_ARRIVAL_USUAL,  /* which may be late, or repeated */
    VIDEO_ARRIVAL_OUTAGE, /* after more loss than is worth asking for */
};

enum video_arrival video_source_take(struct video_source *source, const struct rtp_packet *packet,
                                     uint64_t now_ms);
void video_source_take_report(struct video_source *source, const struct video_control *control,
                              uint64_t now_ms);

/* The other leg lacks this packet too, whether or not we have had it. */
void video_source_want(struct video_source *source, uint16_t sequence, uint64_t now_ms);

/* The packets to ask for now. Returns their number. */
size_t video_source_due_requests(struct video_source *source, uint16_t lost[VIDEO_MAX_MISSING],
                                 uint64_t now_ms);

/* Where the peer's RTP clock stands, as seen from here. */
uint32_t video_source_timestamp_at(const struct video_source *source, uint64_t now_ms);

/* Begins the next reporting interval. False if nothing came in this one. */
bool video_source_report(struct video_source *source, struct video_reception *reception,
                         const struct video_onward_loss *onward, uint64_t now_ms);
