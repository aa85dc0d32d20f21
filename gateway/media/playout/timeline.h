/*
 * The numbering of what we send to one peer. Whatever the sources, it sees one SSRC whose sequence numbers
 * and timestamps run on; within one source, gaps and order stay as they came.
 */
#pragma once

#include "media/rtp/packet.h"

enum {
    TIMELINE_WINDOW = 64, /* a packet further behind than this is taken for a restart */
    TIMELINE_JUMP_TICKS = 1000 * RTP_TICKS_PER_MS,
};

enum timeline_origin {
    ORIGIN_NONE,
    ORIGIN_OTHER_LEG,
    ORIGIN_ECHO,
    ORIGIN_OURSELVES,
};

/* A packet as its source numbered it. */
struct timeline_input {
    enum timeline_origin origin;
    const struct rtp_packet *packet;
    uint32_t length_ticks;
    bool event; /* RFC 4733: the timestamp stands still while the length grows */
};

struct timeline_source {
    enum timeline_origin origin;
    uint32_t ssrc;
    uint16_t sequence_offset;
    uint32_t timestamp_offset;
    uint16_t highest_sequence;
    uint32_t speech_timestamp; /* of the newest packet of speech */
    uint32_t depth;            /* how far behind the highest number this source's share of ours begins */
    uint64_t skipped;          /* bit n: the packet n before the highest was left out */
};

struct timeline_event {
    enum timeline_origin origin;
    uint32_t ssrc;
    uint32_t their_timestamp;
    uint32_t our_timestamp;
};

struct timeline {
    uint32_t ssrc;
    uint16_t next_sequence;
    uint32_t end_timestamp; /* where the sound that has been sent ends */
    uint64_t end_ms;        /* and when; 0 before the first packet */
    struct timeline_source source;
    struct timeline_event event;
};

void timeline_init(struct timeline *timeline, uint32_t ssrc, uint16_t sequence, uint32_t timestamp);

/* Whatever comes next is a new source. */
void timeline_cut(struct timeline *timeline);

/* Gives the packet with our numbers. False for one that comes too late to have a number of its own. */
bool timeline_place(struct timeline *timeline, struct rtp_packet *placed, const struct timeline_input *input,
                    uint64_t now_ms);

/* Leaves a packet out, so that the peer does not take it for lost. */
void timeline_skip(struct timeline *timeline, enum timeline_origin origin, const struct rtp_packet *packet);
