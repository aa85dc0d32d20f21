/* The video of a plain RTP leg. Whatever is wrong with it, the call goes on without. Private to this folder.
 */
#pragma once

#include "media/stream_video.h"
#include "sdp/private.h"

/* The outcome of a step, which changes nothing until it is settled. */
struct plain_video {
    struct video_choice choice;
    size_t line; /* SDP_MAX_STREAMS for none */
    bool is_offer;
    struct video_addresses addresses;
};

/* The negotiation has its stream. `peer` is what was read from `sdp` for the audio. */
void plain_video_take_offer(struct plain_video *video, const struct negotiation *negotiation,
                            const struct pl *sdp, const struct description *peer);
void plain_video_take_answer(struct plain_video *video, const struct negotiation *negotiation,
                             const struct pl *sdp, const struct description *peer);
void plain_video_make_offer(struct plain_video *video, const struct negotiation *negotiation);

int plain_video_print(struct re_printf *printer, const struct plain_video *video,
                      const struct media_stream *stream, const char *protocol);

/* After an offer or answer of the peer. */
void plain_video_settle(struct plain_video *video, struct negotiation *negotiation, const struct sa *sender);
