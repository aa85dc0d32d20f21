/* The inside of a stream, for the two files that make one. */
#pragma once

#include "media/channel.h"

/* From malloc(), since libre's objects stay on one thread. The media thread frees it. */
struct remote_half {
    struct channel channel;
    struct letter open;
    struct letter close;
};

/* What the owner keeps of a peer connection. */
struct web_half {
    struct webrtc_local local;
    struct chat_line *chat;
};

struct media_stream {
    struct media_engine *engine;
    struct remote_half *remote;
    struct sa local;
    uint16_t video_port;
    struct video_terms video_terms; /* as SDP settled them */
    bool video_is_paused;
    struct web_half *web; /* NULL on a plain stream */
};

/* On success the stream has taken over `ports`, and `link` unless that is NULL. */
int media_stream_create(struct media_stream **streamp, struct media_engine *engine, const struct sa *local,
                        const struct port_pair *ports, struct web_link *link);
