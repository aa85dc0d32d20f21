/* One leg's offers and answers (RFC 3264), and the media stream that they set up. A failed step changes
 * nothing. */
#pragma once

#include "media/media.h"
#include "media/video.h"

#define SDP_TYPE "application/sdp"

struct negotiation;

/* Where media may be bound. One of the two may be unset. */
struct media_addresses {
    struct sa v4;
    struct sa v6;
};

/* `family` is used unless a first offer from the peer asks for the other one. Freed with mem_deref(). */
int negotiation_alloc(struct negotiation **negotiationp, struct media_engine *engine,
                      const struct media_addresses *addresses, int family);

enum {
    CODECS_G711 = 1U << AUDIO_PCMA | 1U << AUDIO_PCMU,
    CODECS_AMR = 1U << AUDIO_AMR | 1U << AUDIO_AMR_WB,
};

/*
 * What our offers hold, CODECS_G711 at first: a bit for each `enum audio_codec`, at least one of them speech.
 * AMR goes in both payload formats, and each codec brings the telephone-event of its clock. Call it before
 * the first offer. It does not narrow what we accept from the peer's offers.
 */
void negotiation_offer_codecs(struct negotiation *negotiation, unsigned codec_set);

/*
 * Before the first step: the peer is a WebRTC endpoint. Its offer then needs no audio if it has video or a
 * data channel. Our own first offer has audio, and video if that is allowed. The stream's `last_heard_ms`
 * also counts ICE's checks.
 */
void negotiation_use_webrtc(struct negotiation *negotiation);

/* Before the first step of a WebRTC leg: where a 1:1 NAT shows our media address. It may be unset. */
void negotiation_set_public_address(struct negotiation *negotiation, const struct sa *address);

/*
 * Before the first step: video is taken from the peer's offers. With a `format` it is also in our own, and no
 * other format is taken.
 */
void negotiation_allow_video(struct negotiation *negotiation, const struct video_format *format);

/* What has been agreed. The format is NULL without video. */
bool negotiation_has_audio(const struct negotiation *negotiation);
const struct video_format *negotiation_video(const struct negotiation *negotiation);

/* From now on our descriptions carry the status lines of RFC 3312. */
void negotiation_use_preconditions(struct negotiation *negotiation);
bool negotiation_preconditions_met(const struct negotiation *negotiation);

/*
 * `sender` is where the SIP message came from. EBADMSG: not SDP. ENOTSUP: no audio that we can use. Any other
 * error is ours, such as having no port left.
 */
int negotiation_take_offer(struct negotiation *negotiation, const struct pl *sdp, const struct sa *sender);
int negotiation_take_answer(struct negotiation *negotiation, const struct pl *sdp, const struct sa *sender);

/* Offers the formats in use, and then our codecs. `peer` is where the peer's SIP comes from, or NULL if that
 * is not known yet. */
int negotiation_make_offer(struct negotiation *negotiation, const struct sa *peer);

/* Our latest offer or answer. It holds until the next step. */
struct pl negotiation_local(const struct negotiation *negotiation);

/* NULL before the first offer. */
struct media_stream *negotiation_stream(const struct negotiation *negotiation);
