/* Which video format a leg of either kind uses. Private to this folder. */
#pragma once

#include "media/media.h"
#include "media/video.h"
#include "webrtc/sdp.h"

/* Starts as zeroes, which allow no video. */
struct video_choice {
    bool allowed;
    bool has_format; /* it then stays, since the other leg has it too */
    struct video_format format;
    bool accepted; /* by the latest offer and answer */
    struct video_terms terms;
};

/*
 * Takes a format from the peer's section, or returns false and changes nothing. `audio` has the payload types
 * that are taken on the same port, and may be NULL.
 */
bool video_choose_from_offer(struct video_choice *choice, const struct webrtc_sdp_section *section,
                             const struct media_terms *audio);
bool video_choose_from_answer(struct video_choice *choice, const struct webrtc_sdp_section *section,
                              const struct media_terms *audio);
void video_choose_none(struct video_choice *choice);

/* `rtp` borrows from `choice`, which has a format. */
void video_describe_offer(struct webrtc_sdp_rtp *rtp, const struct video_choice *choice);
void video_describe_answer(struct webrtc_sdp_rtp *rtp, const struct video_choice *choice);

static inline enum sdp_dir video_direction(const struct video_choice *choice)
{
    return (choice->terms.send ? SDP_SENDONLY : 0) | (choice->terms.receive ? SDP_RECVONLY : 0);
}
