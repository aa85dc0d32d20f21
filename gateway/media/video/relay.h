/*
 * One stream's video, without sockets or timers: the peer's RTP and RTCP go in, and what is for the peer
 * comes out of the handler. Whatever it is joined to, the peer sees one source with one sequence and one
 * timeline. Joined relays belong to one thread. Times are clock_monotonic_ms().
 */
#pragma once

#include <stddef.h>

#include "media/video.h"

enum {
    VIDEO_RELAY_TICK_MS = 100,
    VIDEO_MAX_PACKET_SIZE = 1500, /* of what goes in and what comes out */
};

struct video_relay;

/*
 * A whole RTP packet, or a compound RTCP packet, for the peer. It is borrowed, and the handler must not call
 * a relay. A repeated RTP packet is the same to the last byte, so SRTP may allow the repeat.
 */
typedef void(video_relay_send_h)(const uint8_t *bytes, size_t size, bool is_rtcp, void *arg);

/*
 * `ssrc` is ours. `name` is copied: the RTCP name of the stream's audio, by which the peer keeps the two in
 * step. Freed with mem_deref(), which parts it from the other and sends nothing to its own peer.
 */
int video_relay_alloc(struct video_relay **relayp, uint32_t ssrc, const char *name, video_relay_send_h *sendh,
                      void *arg);

void video_relay_set_terms(struct video_relay *relay, const struct video_terms *terms, uint64_t now_ms);

/* Parts both from whatever they were joined to. `other` may be NULL. Joining the same two again does nothing.
 */
void video_relay_join(struct video_relay *one, struct video_relay *other, uint64_t now_ms);

/* The path to the peer has come up, or has changed: its picture needs a key frame. */
void video_relay_refresh(struct video_relay *relay, uint64_t now_ms);

/* Unparsed, since header extensions and padding matter. False if it is not the peer's video. */
bool video_relay_take_rtp(struct video_relay *relay, const uint8_t *bytes, size_t size, uint64_t now_ms);

/* On a bundled transport give it all RTCP: it skips what concerns the audio. */
void video_relay_take_rtcp(struct video_relay *relay, const uint8_t *bytes, size_t size, uint64_t now_ms);

/* Every VIDEO_RELAY_TICK_MS or so, for reports and repeated requests. `unix_ms` is clock_unix_ms(). */
void video_relay_tick(struct video_relay *relay, uint64_t now_ms, int64_t unix_ms);
