#include "media/playout/dtmf.h"

#include <ctype.h>
#include <string.h>

#include "media/rtp/wire.h"

enum {
    END_BIT = 0x80,
    VOLUME_MINUS_DBM0 = 10,
    MIN_TICKS = DTMF_MIN_MS * RTP_TICKS_PER_MS,
    MAX_TICKS = DTMF_MAX_MS * RTP_TICKS_PER_MS,
    PAUSE_FRAMES = 3, /* parts two equal keys, and leaves room to repeat the end (RFC 4733 §2.5.1.4) */
};

int dtmf_code(char digit)
{
    static const char digits[] = "0123456789*#ABCD";
    const char *found = memchr(digits, toupper((unsigned char)digit), sizeof(digits) - 1);

    return found ? (int)(found - digits) : -1;
}

bool dtmf_event_parse(struct dtmf_event *event, const struct rtp_packet *packet)
{
    if (packet->payload_size < DTMF_EVENT_SIZE)
        return false;
    *event = (struct dtmf_event){
        .code = packet->payload[0],
        .end = packet->payload[1] & END_BIT,
        .duration_ticks = wire_get16(packet->payload + 2),
    };
    return true;
}

void dtmf_event_write(uint8_t bytes[DTMF_EVENT_SIZE], const struct dtmf_event *event)
{
    bytes[0] = event->code;
    bytes[1] = (uint8_t)((event->end ? END_BIT : 0) | VOLUME_MINUS_DBM0);
    wire_put16(bytes + 2, event->duration_ticks);
}

void dtmf_event_rescale(uint8_t bytes[DTMF_EVENT_SIZE], const uint8_t original[DTMF_EVENT_SIZE],
                        uint32_t from_factor, uint32_t to_factor)
{
    const uint32_t duration_ticks = wire_get16(original + 2) * to_factor / from_factor;

    memcpy(bytes, original, 2);
    wire_put16(bytes + 2, duration_ticks < UINT16_MAX ? (uint16_t)duration_ticks : UINT16_MAX);
}

bool dtmf_queue_add(struct dtmf_queue *queue, const struct dtmf_event *event, uint64_t now_ms)
{
    if (queue->count == DTMF_MAX_QUEUED)
        return false;

    /* One key is down at a time: if the last has not ended, its end was lost. */
    for (size_t i = 0; i < queue->count && !event->end; i++)
        queue->keys[i].event.end = true;
    queue->keys[queue->count++] = (struct dtmf_key){*event, now_ms};
    return true;
}

void dtmf_queue_update(struct dtmf_queue *queue, const struct dtmf_event *event, uint64_t now_ms)
{
    for (size_t i = 0; i < queue->count; i++) {
        struct dtmf_key *key = &queue->keys[i];

        if (!key->event.end && key->event.code == event->code &&
            event->duration_ticks >= key->event.duration_ticks)
            *key = (struct dtmf_key){*event, now_ms};
    }
}

/* Sounds the key for one more frame, and returns whether that was its last. */
static bool sound(struct dtmf_queue *queue, struct dtmf_key *key, uint64_t now_ms)
{
    const uint32_t before_ticks = queue->played_ticks;
    const uint32_t wanted_ticks =
        key->event.duration_ticks > MIN_TICKS ? key->event.duration_ticks : MIN_TICKS;

    queue->played_ticks += RTP_FRAME_TICKS;
    if (now_ms >= key->news_ms + DTMF_LOST_END_MS)
        key->event.end = true;
    if (queue->played_ticks < MAX_TICKS && (!key->event.end || queue->played_ticks < wanted_ticks))
        return false;

    /* The exact length, unless we have already told of more. */
    const bool exact = wanted_ticks > before_ticks && wanted_ticks < queue->played_ticks;
    key->event.duration_ticks = (uint16_t)(exact ? wanted_ticks : queue->played_ticks);
    key->event.end = true;
    return true;
}

struct dtmf_frame dtmf_queue_next_frame(struct dtmf_queue *queue, uint64_t now_ms)
{
    struct dtmf_key *key = &queue->keys[0];
    struct dtmf_frame frame = {.position_ticks = queue->played_ticks, .sounding = queue->pause_frames == 0};

    if (!frame.sounding) {
        queue->played_ticks += RTP_FRAME_TICKS;
    } else if (!sound(queue, key, now_ms)) {
        frame.event =
            (struct dtmf_event){.code = key->event.code, .duration_ticks = (uint16_t)queue->played_ticks};
        return frame;
    }

    frame.event = key->event;
    frame.last = queue->pause_frames++ == PAUSE_FRAMES;
    if (frame.last) {
        queue->count--;
        memmove(queue->keys, queue->keys + 1, queue->count * sizeof(*key));
        queue->played_ticks = queue->pause_frames = 0;
    }
    return frame;
}
