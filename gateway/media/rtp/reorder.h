/*
 * Puts packets in order for a codec, which cannot go back. A packet in order passes at once; only those
 * behind a gap wait. No sockets and no clock.
 */
#pragma once

#include "media/rtp/packet.h"

enum {
    REORDER_WAIT_MS = 30, /* longer, and one loss would make the next packets late for the far end too */
    REORDER_SLOTS = 16,
    REORDER_RESTART = 64, /* a packet this far behind begins a new run */
};

typedef void(reorder_packet_h)(const struct rtp_packet *packet, bool after_loss, uint64_t now_ms, void *arg);

/* Starts as zeroes, with the first two set. */
struct reorder {
    reorder_packet_h *packeth;
    void *arg;

    bool known;
    uint32_t ssrc;
    uint16_t next_sequence;
    struct waiting_packet *slots[REORDER_SLOTS]; /* by sequence number */
    size_t waiting_count;
};

/* A late or repeated packet is dropped. */
void reorder_put(struct reorder *reorder, const struct rtp_packet *packet, uint64_t now_ms);

/* When reorder_tick() is next needed, or UINT64_MAX. */
uint64_t reorder_due_ms(const struct reorder *reorder);
void reorder_tick(struct reorder *reorder, uint64_t now_ms);

/* Frees what waits. Whatever comes next begins a new run. */
void reorder_clear(struct reorder *reorder);
