/* Turns what a playout sends, which is A-law and events on an 8 kHz clock, into AMR packets of 20 ms. */
#pragma once

#include "media/playout/playout.h"

struct amr_sender;

/* It takes up the numbering where `timeline` stands. Freed with mem_deref(). */
int amr_sender_alloc(struct amr_sender **senderp, const struct media_format *format,
                     const struct timeline *timeline, playout_send_h *sendh, void *arg);

/* Lets `timeline` go on from the last packet sent. */
void amr_sender_hand_back(const struct amr_sender *sender, struct timeline *timeline);

/* False for another codec, which needs another sender or none. */
bool amr_sender_set_format(struct amr_sender *sender, const struct media_format *format);

/* The peer's CMR. It holds until the next. */
void amr_sender_request_mode(struct amr_sender *sender, uint8_t mode);

/* A packet with the format's payload type is A-law; any other is an event. */
void amr_sender_put(struct amr_sender *sender, const struct rtp_packet *packet, uint64_t now_ms);
