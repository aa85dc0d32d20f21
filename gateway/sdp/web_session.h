/* The m= sections of a WebRTC leg, and what a step makes of them. Private to this folder. */
#pragma once

#include "sdp/private.h"

enum {
    WEB_NO_SECTION = WEBRTC_SDP_MAX_SECTIONS,
};

struct web_session {
    struct webrtc_sdp_heading headings[WEBRTC_SDP_MAX_SECTIONS];
    size_t section_count;

    /* The sections in use. */
    size_t audio;
    size_t video;
    size_t data;
    size_t transport;
    bool bundled;

    bool has_remote;
    struct webrtc_remote remote;
};

/* A copy of the negotiation's state, so that a step which fails changes nothing. */
struct web_step {
    struct web_session session;
    struct media_terms audio;
    enum sdp_dir audio_direction;
    struct video_choice video;
};

/* Both return EBADMSG or ENOTSUP, as negotiation_take_offer() does. */
int web_step_take_offer(struct web_step *step, const struct pl *sdp);
int web_step_take_answer(struct web_step *step, const struct pl *sdp);
void web_step_make_offer(struct web_step *step);
