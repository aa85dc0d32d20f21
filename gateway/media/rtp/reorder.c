#include "media/rtp/reorder.h"

#include <stdlib.h>
#include <string.h>

struct waiting_packet {
    struct rtp_packet packet;
    uint64_t due_ms;
    uint8_t payload[];
};

static struct waiting_packet **slot_of(struct reorder *reorder, uint16_t sequence)
{
    return &reorder->slots[sequence % REORDER_SLOTS];
}

static void pass(struct reorder *reorder, const struct rtp_packet *packet, uint64_t now_ms)
{
    const bool after_loss = packet->sequence != reorder->next_sequence;

    reorder->next_sequence = (uint16_t)(packet->sequence + 1);
    reorder->packeth(packet, after_loss, now_ms, reorder->arg);
}

/* Passes the packets that wait from `sequence` on, up to the next gap. */
static void pass_run(struct reorder *reorder, uint16_t sequence, uint64_t now_ms)
{
    for (struct waiting_packet *waiting; (waiting = *slot_of(reorder, sequence)); sequence++) {
        *slot_of(reorder, sequence) = NULL;
        reorder->waiting_count--;
        pass(reorder, &waiting->packet, now_ms);
        free(waiting);
    }
}

/* A packet must be waiting. */
static void give_up_gap(struct reorder *reorder, uint64_t now_ms)
{
    uint16_t sequence = reorder->next_sequence;

    while (!*slot_of(reorder, sequence))
        sequence++;
    pass_run(reorder, sequence, now_ms);
}

static void keep(struct reorder *reorder, const struct rtp_packet *packet, uint64_t now_ms)
{
    struct waiting_packet **slot = slot_of(reorder, packet->sequence);
    struct waiting_packet *waiting = *slot ? NULL : malloc(sizeof(*waiting) + packet->payload_size);

    if (!waiting)
        return;
    waiting->packet = *packet;
    waiting->packet.payload = memcpy(waiting->payload, packet->payload, packet->payload_size);
    waiting->due_ms = now_ms + REORDER_WAIT_MS;
    *slot = waiting;
    reorder->waiting_count++;
}

void reorder_put(struct reorder *reorder, const struct rtp_packet *packet, uint64_t now_ms)
{
    const int32_t step = rtp_sequence_step(reorder->next_sequence, packet->sequence);
    const bool restarts = !reorder->known || packet->ssrc != reorder->ssrc || step <= -REORDER_RESTART;

    if (!restarts && step != 0 && step < REORDER_SLOTS) {
        if (step > 0)
            keep(reorder, packet, now_ms);
        return;
    }
    while ((restarts || step != 0) && reorder->waiting_count > 0)
        give_up_gap(reorder, now_ms);
    if (restarts) {
        reorder->known = true;
        reorder->ssrc = packet->ssrc;
        reorder->next_sequence = packet->sequence;
    }
    pass(reorder, packet, now_ms);
    pass_run(reorder, reorder->next_sequence, now_ms);
}

uint64_t reorder_due_ms(const struct reorder *reorder)
{
    uint64_t due_ms = UINT64_MAX;

    for (size_t i = 0; i < REORDER_SLOTS && reorder->waiting_count > 0; i++) {
        if (reorder->slots[i] && reorder->slots[i]->due_ms < due_ms)
            due_ms = reorder->slots[i]->due_ms;
    }
    return due_ms;
}

void reorder_tick(struct reorder *reorder, uint64_t now_ms)
{
    while (reorder_due_ms(reorder) <= now_ms)
        give_up_gap(reorder, now_ms);
}

void reorder_clear(struct reorder *reorder)
{
    for (size_t i = 0; i < REORDER_SLOTS && reorder->waiting_count > 0; i++) {
        free(reorder->slots[i]);
        reorder->slots[i] = NULL;
    }
    reorder->waiting_count = 0;
    reorder->known = false;
}
