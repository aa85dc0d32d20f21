/* A stream as the media thread sees it: a transport, a playout, and the channel that it is joined to. */
#pragma once

#include "media/amr/receiver.h"
#include "media/amr/sender.h"
#include "media/playout/tapping.h"
#include "media/rtp/transport.h"

enum {
    CHANNEL_MAX_TRAIL = 8,
};

/* The ports of ours at which a packet has come in so far. */
struct trail {
    uint16_t ports[CHANNEL_MAX_TRAIL];
    size_t count;
};

struct channel {
    struct transport transport;
    struct playout playout;
    struct tapping tapping;
    struct amr_receiver *amr_receiver; /* each NULL unless AMR goes that way */
    struct amr_sender *amr_sender;
    struct channel *joined;
    struct live_counters counters;

    struct tmr playout_timer;
    uint64_t playout_timer_ms;

    struct hash *directory; /* the engine's channels, by port */
    struct le directory_entry;
    struct trail trail;       /* of the latest packet sent */
    struct trail heard_trail; /* and of the latest heard */
    bool heard_sound;         /* that one was audible */
};

/* `channel` starts as zeroes, with the transport's ports open. channel_close() closes them. */
void channel_open(struct channel *channel, struct hash *directory);
void channel_close(struct channel *channel);

void channel_set_terms(struct channel *channel, const struct media_terms *terms);
void channel_set_filler(struct channel *channel, enum media_filler filler);
void channel_set_tap(struct channel *channel, struct media_tap *tap);
void channel_join(struct channel *one, struct channel *other);
void channel_press_key(struct channel *channel, uint8_t code, uint32_t duration_ms);
