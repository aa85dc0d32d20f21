/*
 * Brings a peer's Opus and its events onto the 8 kHz clock that a playout takes: as they are, or decoded into
 * A-law in packets of 20 ms. No sockets and no clock.
 */
#pragma once

#include "media/opus/budget.h"
#include "media/playout/playout.h"

enum {
    OPUS_RECEIVER_MAX_CONCEALED_TICKS = 5 * RTP_FRAME_TICKS,
};

struct opus_receiver;

/* Everything is borrowed. */
typedef void(opus_output_h)(const struct heard_packet *heard, uint64_t now_ms, void *arg);

/* Freed with mem_deref(). */
int opus_receiver_alloc(struct opus_receiver **receiverp, struct conversion_budget *budget,
                        opus_output_h *outputh, void *arg);

/* `format` is Opus, an event, or NULL for a packet that only takes up a number. */
void opus_receiver_put(struct opus_receiver *receiver, const struct rtp_packet *packet,
                       const struct media_format *format, bool decode, uint64_t now_ms);

/* When opus_receiver_tick() is next needed to give up on a missing packet, or PLAYOUT_NEVER. */
uint64_t opus_receiver_due_ms(const struct opus_receiver *receiver);
void opus_receiver_tick(struct opus_receiver *receiver, uint64_t now_ms);
