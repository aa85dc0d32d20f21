/*
 * Cuts what a playout sends, which is A-law and events on an 8 kHz clock, into frames of 20 ms for an
 * encoder, and numbers the result on that codec's clock.
 */
#pragma once

#include "media/playout/playout.h"

enum {
    FRAMER_MAX_PAYLOAD_SIZE = 256,
};

/* Returns the size. With 0 the frame counts as lost. */
typedef size_t(framer_encode_h)(uint8_t payload[FRAMER_MAX_PAYLOAD_SIZE],
                                const int16_t frame[RTP_FRAME_TICKS], uint64_t now_ms, void *arg);

/* Set the first five, and then call framer_take_over(). */
struct framer {
    struct media_format format;
    framer_encode_h *encodeh;
    void *encoder;
    playout_send_h *sendh;
    void *arg;

    uint16_t playout_sequence; /* the next that we expect */
    uint16_t sequence;
    uint32_t first_timestamp; /* where the playout's clock and the codec's agree */
    uint32_t passed_count;    /* of the latest numbers, those that framer_pass() has given or left open */

    bool has_begun;
    bool marker;
    uint32_t frame_timestamp; /* on the playout's clock */
    int16_t frame[RTP_FRAME_TICKS];
    size_t filled;
};

/* Takes up the numbering where `timeline` stands, and lets it go on from the last packet sent. */
void framer_take_over(struct framer *framer, const struct timeline *timeline);
void framer_hand_back(const struct framer *framer, struct timeline *timeline);

/* A packet with the format's payload type is A-law; any other is an event. A late one is dropped. */
void framer_put(struct framer *framer, const struct rtp_packet *packet, uint64_t now_ms);

/* The same for speech that is in the codec already. Gaps and order stay as they came. */
void framer_pass(struct framer *framer, const struct rtp_packet *packet, uint64_t now_ms);

/* Of the frame that is being encoded. */
uint32_t framer_frame_number(const struct framer *framer);
