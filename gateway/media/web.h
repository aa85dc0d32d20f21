/* A stream whose transport is a WebRTC peer connection. All of media.h works on it as on any other. */
#pragma once

#include "media/media.h"
#include "webrtc/terms.h"

/*
 * Takes one port of the engine's range on each of `addresses`. The last three are as for webrtc_local_init().
 * EADDRINUSE when the range is used up. Freed with mem_deref().
 */
int media_stream_alloc_web(struct media_stream **streamp, struct media_engine *engine,
                           const struct sa *addresses, size_t address_count, const struct sa *public_address);

/* Our end as SDP tells it, from the start. NULL for a plain stream. */
const struct webrtc_local *media_stream_web_local(const struct media_stream *stream);

/*
 * After each offer and answer, and after the terms of audio and video. `local` is a copy of
 * media_stream_web_local(), which then gives it back: for an ICE restart, one that webrtc_local_restart() has
 * changed. The peer's fingerprint must stay the same, since another peer needs another stream.
 */
void media_stream_set_web_terms(struct media_stream *stream, const struct webrtc_local *local,
                                const struct webrtc_remote *remote);
