/* The packets lately sent to a peer, kept to send again when it asks. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    VIDEO_HISTORY_PACKETS = 512, /* a power of two */
    VIDEO_HISTORY_MS = 1000,
    VIDEO_HISTORY_MAX_REPEATS = 4,
    VIDEO_HISTORY_REPEAT_INTERVAL_MS = 20,

    /* Loss often means a full link, which repeats would keep full. They get a burst, and then a share. */
    VIDEO_HISTORY_BURST_BYTES = 24000,
    VIDEO_HISTORY_SHARE_DIVISOR = 4,
};

struct video_kept_packet {
    uint64_t sent_ms;
    uint64_t repeat_due_ms;
    uint8_t repeats;
    size_t size;
    uint8_t bytes[];
};

/* Starts as zeroes, with `highest` just before the first sequence number. */
struct video_history {
    uint16_t highest;
    size_t repeated_bytes; /* less the share of what has been sent since */
    bool used[VIDEO_HISTORY_PACKETS];
    struct video_kept_packet *packets[VIDEO_HISTORY_PACKETS];
};

/*
 * Whether this number is known not to have been sent. SRTP's secrecy rests on no number being used for two
 * different packets.
 */
bool video_history_is_unused(const struct video_history *history, uint16_t sequence);

void video_history_add(struct video_history *history, uint16_t sequence, const uint8_t *bytes, size_t size,
                       uint64_t now_ms);

/* Counts as a repeat. NULL if the packet is not kept, or has been repeated enough. */
const struct video_kept_packet *video_history_repeat(struct video_history *history, uint16_t sequence,
                                                     uint64_t now_ms);

/* Frees the packets that are too old at `now_ms`; all of them at UINT64_MAX. */
void video_history_expire(struct video_history *history, uint64_t now_ms);
