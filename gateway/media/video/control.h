/* RTCP for video on the wire: reports (RFC 3550), NACK and PLI (RFC 4585), FIR (RFC 5104) and REMB. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    VIDEO_MAX_NAME_LENGTH = 64,
    VIDEO_MAX_NACKS = 256, /* read from one packet, or written to one */
    VIDEO_MAX_CONTROL_SIZE = 1200,
};

/* What a peer's compound packet says about our video and about its own. */
struct video_control {
    bool has_sender_report;
    uint32_t sender_time; /* the middle of its NTP time */
    uint32_t sender_timestamp;

    bool has_reception;
    int32_t packets_lost; /* since the start; negative after duplicates */
    uint32_t highest_sequence;
    uint32_t jitter_ticks;

    bool wants_key_frame;
    bool has_bitrate;
    uint32_t bits_per_second;
    uint16_t lost[VIDEO_MAX_NACKS];
    size_t lost_count;
};

/* EBADMSG unless the lengths of the parts add up to `size`. */
int video_control_read(struct video_control *control, const uint8_t *bytes, size_t size, uint32_t our_ssrc,
                       uint32_t their_ssrc);

struct video_sender_info {
    int64_t unix_ms;
    uint32_t timestamp;
    uint32_t packets;
    uint32_t octets;
};

struct video_reception {
    uint8_t fraction_lost;
    uint32_t lost;
    uint32_t highest_sequence;
    uint32_t jitter_ticks;
    uint32_t sender_time;
    uint64_t since_sender_time_ms;
};

/* A compound packet of ours: a report, and then at most one piece of feedback. */
struct video_compound {
    uint32_t our_ssrc;
    uint32_t their_ssrc;
    uint8_t bytes[VIDEO_MAX_CONTROL_SIZE];
    size_t size;
};

/* The SSRCs are set before. `sender` and `reception` may each be NULL. */
void video_compound_start(struct video_compound *compound, const char *name,
                          const struct video_sender_info *sender, const struct video_reception *reception);
void video_compound_add_pli(struct video_compound *compound);
void video_compound_add_fir(struct video_compound *compound, uint8_t request_number);
void video_compound_add_remb(struct video_compound *compound, uint32_t bits_per_second);
void video_compound_add_nack(struct video_compound *compound, const uint16_t *lost, size_t count);
