/* Telephone events (RFC 4733), and the queue of keys that we play ourselves, a frame at a time. */
#pragma once

#include "media/rtp/packet.h"

enum {
    DTMF_EVENT_SIZE = 4,
    DTMF_MAX_QUEUED = 32,
    DTMF_MIN_MS = 40,
    DTMF_MAX_MS = 5000,
    DTMF_LOST_END_MS = 200, /* an event without news for this long has ended */
};

struct dtmf_event {
    uint8_t code;
    bool end;
    uint16_t duration_ticks;
};

struct dtmf_key {
    struct dtmf_event event;
    uint64_t news_ms;
};

/* Starts as zeroes. */
struct dtmf_queue {
    struct dtmf_key keys[DTMF_MAX_QUEUED];
    size_t count;
    uint32_t played_ticks; /* of the first key */
    uint32_t pause_frames; /* since it ended */
};

/* 20 ms of a key, or of the pause after it. */
struct dtmf_frame {
    struct dtmf_event event; /* as it stands at the end of this frame */
    uint32_t position_ticks; /* of this frame, from the key's start */
    bool sounding;
    bool last;
};

/* The event code of a key, or -1. */
int dtmf_code(char digit);

bool dtmf_event_parse(struct dtmf_event *event, const struct rtp_packet *packet);
void dtmf_event_write(uint8_t bytes[DTMF_EVENT_SIZE], const struct dtmf_event *event);

/* Copies an event from one clock to another, each a multiple of 8 kHz. A duration that does not fit is cut.
 */
void dtmf_event_rescale(uint8_t bytes[DTMF_EVENT_SIZE], const uint8_t original[DTMF_EVENT_SIZE],
                        uint32_t from_factor, uint32_t to_factor);

/* False if the queue is full. A key without `end` sounds on, and waits for dtmf_queue_update(). */
bool dtmf_queue_add(struct dtmf_queue *queue, const struct dtmf_event *event, uint64_t now_ms);
void dtmf_queue_update(struct dtmf_queue *queue, const struct dtmf_event *event, uint64_t now_ms);

/* The queue must not be empty. */
struct dtmf_frame dtmf_queue_next_frame(struct dtmf_queue *queue, uint64_t now_ms);
