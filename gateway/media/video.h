/* Video is passed on as it comes, so both legs of a call need the same format. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum video_codec {
    VIDEO_VP8,
    VIDEO_H264,
};

struct video_format {
    enum video_codec codec;
    char parameters[128]; /* of its a=fmtp, as far as the other leg must repeat them */
};

/* The kinds of RTCP feedback that a peer has agreed to. */
enum {
    VIDEO_FEEDBACK_NACK = 1 << 0,
    VIDEO_FEEDBACK_PLI = 1 << 1,
    VIDEO_FEEDBACK_FIR = 1 << 2,
    VIDEO_FEEDBACK_REMB = 1 << 3,
};

/* What SDP settled for one stream's video, whatever carries it. All zeroes without video. */
struct video_terms {
    bool send;
    bool receive;
    enum video_codec codec;
    uint8_t send_payload_type; /* the two differ if an answer renumbered the format; both are received */
    uint8_t receive_payload_type;
    unsigned feedback;
    bool estimate_covers_speech; /* the peer pays for its speech out of the bandwidth that we name */
    uint8_t send_time_id;        /* of the abs-send-time header extension; 0 without it */
};

static inline bool video_terms_claim(const struct video_terms *terms, uint8_t payload_type)
{
    return terms->receive &&
           (payload_type == terms->receive_payload_type || payload_type == terms->send_payload_type);
}
