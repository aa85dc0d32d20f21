/* Video on a stream of either kind. It passes between joined streams that have the same codec. */
#pragma once

#include "media/media.h"
#include "media/video.h"

/* Where a plain peer takes its video. The three are as in struct media_terms. */
struct video_addresses {
    struct sa rtp_address;
    struct sa rtcp_address;
    struct sa signalling_address;
};

/*
 * Binds a second pair of ports beside a plain stream's first, and keeps it for the stream's life. Does
 * nothing the second time, or on a web stream. EADDRINUSE when the range is used up.
 */
int media_stream_open_video(struct media_stream *stream);

/* 0 before media_stream_open_video(). A web stream has one port for everything. */
uint16_t media_stream_video_port(const struct media_stream *stream);

/* Terms of all zeroes end the video. `addresses` may be NULL then, and on a web stream. */
void media_stream_set_video(struct media_stream *stream, const struct video_terms *terms,
                            const struct video_addresses *addresses);

/* Sends a web stream's peer no video for the time being, whatever SDP says. It goes on with a key frame. */
void media_stream_pause_video(struct media_stream *stream, bool paused);
