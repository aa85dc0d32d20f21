/* A stream's video on the media thread: the relay, with its timer and, for a plain peer, its ports. */
#pragma once

#include "media/rtp/trail.h"
#include "media/rtp/transport.h"
#include "media/stream_video.h"

struct video_lane;

/* `counters` outlives it. It needs one of the next two. Freed with mem_deref(). */
int video_lane_alloc(struct video_lane **lanep, const struct media_identity *identity,
                     struct live_counters *counters);

/* The ports are the lane's from now on, even after an error. */
int video_lane_use_ports(struct video_lane *lane, const struct port_pair *ports, struct hash *directory);
void video_lane_use_carrier(struct video_lane *lane, transport_carry_h *carryh, void *carrier);

void video_lane_set_terms(struct video_lane *lane, const struct video_terms *terms,
                          const struct video_addresses *addresses, uint64_t now_ms);

/* Parts both from whatever they were joined to. Either may be NULL. */
void video_lane_join(struct video_lane *one, struct video_lane *other, uint64_t now_ms);

/* For a carrier: what the peer sent, and that the path to it is new. `lane` may be NULL. */
void video_lane_take(struct video_lane *lane, const uint8_t *bytes, size_t size, bool is_rtcp,
                     uint64_t now_ms);
void video_lane_refresh(struct video_lane *lane, uint64_t now_ms);
