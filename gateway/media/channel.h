/* A stream as the media thread sees it: a transport, a playout, and the channel that it is joined to. */
#pragma once

#include "media/amr/receiver.h"
#include "media/encoding.h"
#include "media/engine.h"
#include "media/opus/receiver.h"
#include "media/playout/tapping.h"
#include "media/web/link.h"

/* Starts as zeroes, with the first four set by the owner. */
struct channel {
    struct media_engine *engine;
    struct media_identity identity;
    struct port_pair ports; /* open. They pass to the transport or the link. */
    struct web_link *web;   /* NULL on a plain stream */

    struct transport transport;
    struct playout playout;
    struct encoding encoding;
    struct tapping tapping;
    struct amr_receiver *amr_receiver; /* each NULL unless the peer sends that codec */
    struct opus_receiver *opus_receiver;
    struct video_lane *video; /* NULL until there is video */
    struct channel *joined;
    struct live_counters counters;

    struct tmr playout_timer;
    uint64_t playout_timer_ms;

    struct waypoint waypoint;
    bool heard_sound; /* the latest packet was audible */
};

/* channel_close() closes the ports and frees the link. */
void channel_open(struct channel *channel);
void channel_close(struct channel *channel);

void channel_set_terms(struct channel *channel, const struct media_terms *terms);
void channel_set_filler(struct channel *channel, enum media_filler filler);
void channel_set_tap(struct channel *channel, struct media_tap *tap);
void channel_join(struct channel *one, struct channel *other);
void channel_press_key(struct channel *channel, uint8_t code, uint32_t duration_ms);

/* A plain channel has no video without ports for it. They are open, and the channel's from now on. */
void channel_open_video(struct channel *channel, struct port_pair *ports);
void channel_set_video(struct channel *channel, const struct video_terms *terms,
                       const struct video_addresses *addresses);

/* Starts the timer, if anything has come to be due sooner. */
void channel_schedule(struct channel *channel, uint64_t now_ms);
