/*
 * Turns a peer's AMR and its events into a steady stream of A-law and events on an 8 kHz clock, which is what
 * a playout takes. No sockets and no clock.
 */
#pragma once

#include "media/playout/playout.h"

enum {
    AMR_MAX_CONCEALED_FRAMES = 5,
    AMR_MAX_COMFORT_FRAMES = 50, /* a sender that is still there sends a SID for every eight */
};

struct amr_receiver;

/* Everything is borrowed. */
struct amr_output {
    struct heard_packet heard;

    /* For a frame that came intact, else NULL: 20 ms, and the numbers that place it on the sender's own time.
     */
    const int16_t *samples;
    const struct rtp_packet *numbers;
};

typedef void(amr_output_h)(const struct amr_output *output, uint64_t now_ms, void *arg);

/* Freed with mem_deref(). */
int amr_receiver_alloc(struct amr_receiver **receiverp, amr_output_h *outputh, void *arg);

/* `format` is AMR or an event. A malformed or late packet is dropped. */
void amr_receiver_put(struct amr_receiver *receiver, const struct rtp_packet *packet,
                      const struct media_format *format, uint64_t now_ms);

/* The latest CMR. */
uint8_t amr_receiver_requested_mode(const struct amr_receiver *receiver);

/* When amr_receiver_tick() is next needed for comfort noise, or PLAYOUT_NEVER. */
uint64_t amr_receiver_due_ms(const struct amr_receiver *receiver);
void amr_receiver_tick(struct amr_receiver *receiver, uint64_t now_ms);
