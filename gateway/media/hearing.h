/* The way of a packet of audio from a channel's transport to its tap, its echo and the other leg. */
#pragma once

#include "media/channel.h"

/* The transport's handler, with the channel as `arg`. */
void hearing_put(const struct rtp_packet *packet, const struct media_format *format, uint16_t source_port,
                 uint64_t now_ms, void *arg);

/* When hearing_tick() is next needed, or PLAYOUT_NEVER. */
uint64_t hearing_due_ms(const struct channel *channel);
void hearing_tick(struct channel *channel, uint64_t now_ms);
