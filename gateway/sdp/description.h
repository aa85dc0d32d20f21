/* What a peer's SDP says, as far as we act on it. Private to this folder. */
#pragma once

#include "media/media.h"

enum {
    SDP_MAX_STREAMS = 16,
};

/* RFC 3312, for the peer's own side of the network. Directions are the peer's. */
struct qos_status {
    bool mentioned;
    enum sdp_dir current;
    enum sdp_dir required;
};

static inline bool qos_is_met(const struct qos_status *qos)
{
    return (qos->current & qos->required) == qos->required;
}

/* Enough of an m= line to decline it, and to keep its place in later offers. */
struct stream_line {
    char media[16];
    char protocol[32];
    char format[32];
};

struct description {
    struct stream_line streams[SDP_MAX_STREAMS];
    size_t stream_count;

    /* The first audio stream that we can use. */
    size_t audio;
    struct sa rtp_address;
    struct sa rtcp_address;
    bool zero_address;
    enum sdp_dir direction;                         /* what it leaves to us */
    struct media_format formats[MEDIA_MAX_FORMATS]; /* those we know, speech first, in the peer's order */
    size_t format_count;
    struct qos_status qos;
};

/* EBADMSG if it is not SDP; ENOTSUP if it has no audio that we can use. */
int description_read(struct description *description, const struct pl *sdp);
