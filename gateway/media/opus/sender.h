/* Turns what a playout sends into Opus: A-law is encoded in packets of 20 ms, and Opus is passed on. */
#pragma once

#include "media/opus/budget.h"
#include "media/playout/playout.h"

struct opus_sender;

/* It takes up the numbering where `timeline` stands. Freed with mem_deref(). */
int opus_sender_alloc(struct opus_sender **senderp, const struct media_format *format,
                      const struct timeline *timeline, struct conversion_budget *budget,
                      playout_send_h *sendh, void *arg);

/* Lets `timeline` go on from the last packet sent. */
void opus_sender_hand_back(const struct opus_sender *sender, struct timeline *timeline);

/* False for another codec or payload type, which needs another sender or none. */
bool opus_sender_fits(const struct opus_sender *sender, const struct media_format *format);

/* A packet with the format's payload type is A-law, one with PLAYOUT_OPUS is Opus, and any other an event. */
void opus_sender_put(struct opus_sender *sender, const struct rtp_packet *packet, uint64_t now_ms);

/* It has had to leave out a frame, for want of time. */
bool opus_sender_is_starved(const struct opus_sender *sender);

/* When opus_sender_tick() is next needed, or PLAYOUT_NEVER. */
uint64_t opus_sender_due_ms(const struct opus_sender *sender);
void opus_sender_tick(struct opus_sender *sender, uint64_t now_ms);
