/*
 * What one peer hears: a tap that speaks, else keys that we play, else the other leg, else the filler. No
 * sockets and no clock: packets and the time go in, packets come out.
 */
#pragma once

#include "media/media.h"
#include "media/playout/dtmf.h"
#include "media/playout/timeline.h"

enum {
    PLAYOUT_FILLER_RETURN_MS = 500,
    PLAYOUT_MAX_CATCH_UP_MS = 100,
    PLAYOUT_OPUS = UINT8_MAX, /* stands for the payload type in a packet of Opus that is passed on */
};

static const uint64_t PLAYOUT_NEVER = UINT64_MAX;

typedef void(playout_send_h)(const struct rtp_packet *packet, uint64_t now_ms, void *arg);

/*
 * A packet that a leg received, on an 8 kHz clock. Speech has been converted to G.711 by now, but for Opus
 * that goes to a playout with `takes_opus`.
 */
struct heard_packet {
    const struct rtp_packet *rtp;
    const struct media_format *format; /* NULL for a payload type that was not agreed on */
    bool audible;
};

/* The other leg's latest telephone event. */
struct playout_event {
    bool known;
    bool queued; /* we play it ourselves, and do not pass its packets on */
    uint32_t ssrc;
    uint32_t timestamp;
    uint16_t sequence;
    uint64_t passing_until_ms;
};

struct playout {
    playout_send_h *sendh;
    void *arg;
    struct timeline timeline;

    bool sending;
    struct media_format speech_format;
    bool takes_opus;
    bool takes_events;
    uint8_t event_payload_type;

    enum media_filler filler;
    uint32_t filler_position_ticks;
    uint64_t speaking_until_ms; /* the other leg holds the filler off until then */

    struct dtmf_queue keys;
    struct playout_event event;

    bool line_taken; /* by a tap */
    bool generating; /* our own frames follow one another without a break */
    uint64_t next_frame_ms;
    uint16_t own_sequence;
};

void playout_init(struct playout *playout, uint32_t ssrc, playout_send_h *sendh, void *arg);
void playout_set_terms(struct playout *playout, const struct media_terms *terms);
void playout_set_filler(struct playout *playout, enum media_filler filler);

/* The other leg has gone, or is now another. */
void playout_change_leg(struct playout *playout);

/* From the other leg, and from this peer itself. */
void playout_relay(struct playout *playout, const struct heard_packet *heard, uint64_t now_ms);
void playout_echo(struct playout *playout, const struct heard_packet *heard, uint64_t now_ms);

/* False if too many keys wait already. */
bool playout_press_key(struct playout *playout, uint8_t code, uint32_t duration_ms, uint64_t now_ms);

/* Sends a frame that was due at `due_ms`, and nothing but such frames until the line is given back. */
void playout_take_line(struct playout *playout, const int16_t frame[RTP_FRAME_TICKS], uint64_t due_ms,
                       uint64_t now_ms);
void playout_give_line_back(struct playout *playout);

/* When playout_tick() is next needed, or PLAYOUT_NEVER. Any call but playout_echo() may bring it forward. */
uint64_t playout_due_ms(const struct playout *playout);
void playout_tick(struct playout *playout, uint64_t now_ms);
