/* A negotiation, as its plain and its WebRTC side share it. Private to this folder. */
#pragma once

#include "sdp/announcement.h"
#include "sdp/description.h"
#include "sdp/negotiation.h"
#include "sdp/video_choice.h"

struct web_session;

struct negotiation {
    struct media_engine *engine;
    struct media_addresses addresses;
    struct sa local;
    struct media_stream *stream;
    struct media_terms terms;
    struct video_choice video;
    struct announcement announcement;

    /* Plain RTP. */
    struct description peer;
    unsigned codec_set;
    bool preconditions;
    size_t video_line; /* its place in our latest description, or SDP_MAX_STREAMS */

    bool webrtc;
    struct sa public_address;
    struct web_session *web; /* NULL before the first step */
};

/* Each kind's three steps, as in negotiation.h. */
int plain_negotiation_take_offer(struct negotiation *negotiation, const struct pl *sdp,
                                 const struct sa *sender);
int plain_negotiation_take_answer(struct negotiation *negotiation, const struct pl *sdp,
                                  const struct sa *sender);
int plain_negotiation_make_offer(struct negotiation *negotiation, const struct sa *peer);

int web_negotiation_take_offer(struct negotiation *negotiation, const struct pl *sdp,
                               const struct sa *sender);
int web_negotiation_take_answer(struct negotiation *negotiation, const struct pl *sdp);
int web_negotiation_make_offer(struct negotiation *negotiation, const struct sa *peer);

/* Sets `local` to our address of that family, or else to the other. */
void negotiation_prefer_family(struct negotiation *negotiation, int family);
