#include "media/video/history.h"

#include <string.h>

#include "base/libre.h"
#include "media/rtp/packet.h"

static size_t slot_of(uint16_t sequence)
{
    return sequence % VIDEO_HISTORY_PACKETS;
}

static bool covers(const struct video_history *history, uint16_t sequence)
{
    return (uint16_t)(history->highest - sequence) < VIDEO_HISTORY_PACKETS;
}

bool video_history_is_unused(const struct video_history *history, uint16_t sequence)
{
    if (covers(history, sequence))
        return !history->used[slot_of(sequence)];
    return rtp_sequence_step(history->highest, sequence) > 0;
}

void video_history_add(struct video_history *history, uint16_t sequence, const uint8_t *bytes, size_t size,
                       uint64_t now_ms)
{
    while (rtp_sequence_step(history->highest, sequence) > 0) {
        const size_t slot = slot_of(++history->highest);

        history->used[slot] = false;
        history->packets[slot] = mem_deref(history->packets[slot]);
    }
    history->used[slot_of(sequence)] = true;
    history->repeated_bytes -= MIN(history->repeated_bytes, size / VIDEO_HISTORY_SHARE_DIVISOR);

    /* Short of memory, the packet only cannot be repeated. */
    struct video_kept_packet *packet = mem_alloc(sizeof(*packet) + size, NULL);
    if (!packet)
        return;
    *packet = (struct video_kept_packet){.sent_ms = now_ms, .size = size};
    memcpy(packet->bytes, bytes, size);
    history->packets[slot_of(sequence)] = packet;
}

const struct video_kept_packet *video_history_repeat(struct video_history *history, uint16_t sequence,
                                                     uint64_t now_ms)
{
    struct video_kept_packet *packet = covers(history, sequence) ? history->packets[slot_of(sequence)] : NULL;

    if (!packet || packet->repeats == VIDEO_HISTORY_MAX_REPEATS || now_ms < packet->repeat_due_ms ||
        history->repeated_bytes + packet->size > VIDEO_HISTORY_BURST_BYTES)
        return NULL;
    history->repeated_bytes += packet->size;
    packet->repeats++;
    packet->repeat_due_ms = now_ms + VIDEO_HISTORY_REPEAT_INTERVAL_MS;
    return packet;
}

void video_history_expire(struct video_history *history, uint64_t now_ms)
{
    for (size_t age = VIDEO_HISTORY_PACKETS; age-- > 0;) {
        struct video_kept_packet **packet = &history->packets[slot_of((uint16_t)(history->highest - age))];

        if (*packet && now_ms - (*packet)->sent_ms < VIDEO_HISTORY_MS)
            return;
        if (*packet)
            *packet = mem_deref(*packet);
    }
}
