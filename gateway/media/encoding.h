/* What stands between a playout and its transport: the sender of a codec, or nothing for G.711. */
#pragma once

#include "media/amr/sender.h"
#include "media/opus/sender.h"
#include "media/rtp/transport.h"

/* Starts as zeroes, with the first three set. */
struct encoding {
    struct playout *playout;
    struct transport *transport;
    struct conversion_budget *budget;

    struct amr_sender *amr; /* each NULL unless the peer is sent that codec */
    struct opus_sender *opus;
    struct media_terms *plain_terms; /* the terms without Opus, if the peer takes G.711 as well */
};

/* The playout's handler, with the encoding as `arg`. */
void encoding_put(const struct rtp_packet *packet, uint64_t now_ms, void *arg);

/* Passes them on to the transport and the playout. After an error nothing is sent. */
int encoding_set_terms(struct encoding *encoding, const struct media_terms *terms, uint64_t now_ms);

/* When encoding_tick() is next needed, or PLAYOUT_NEVER. */
uint64_t encoding_due_ms(const struct encoding *encoding);
void encoding_tick(struct encoding *encoding, uint64_t now_ms);

void encoding_close(struct encoding *encoding);
