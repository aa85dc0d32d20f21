/* Which audio formats a WebRTC leg uses. Private to this folder. */
#pragma once

#include "media/media.h"
#include "webrtc/sdp.h"

/* Fills the receive formats for a first offer. */
void web_audio_choose_offer(struct media_terms *terms);

/* False, with nothing changed, if the peer's section has no speech that we know. */
bool web_audio_choose_from_offer(struct media_terms *terms, const struct webrtc_sdp_section *section);
bool web_audio_choose_from_answer(struct media_terms *terms, const struct webrtc_sdp_section *section);

/* The receive formats, one of each codec. */
void web_audio_describe(struct webrtc_sdp_rtp *rtp, const struct media_terms *terms);
