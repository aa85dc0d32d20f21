/* A tap that keeps count of what happens to it. */
#pragma once

#include <stdatomic.h>

#include "media/tap.h"

static struct probe {
    struct media_tap tap;
    atomic_bool speaks;
    atomic_bool mutes;
    atomic_uint frames_asked;
    atomic_uint packets_heard;
    atomic_uint closings;
    uint32_t timestamp; /* of the latest packet, like the next two */
    size_t count;
    int16_t last_sample;
} probe;

static inline void probe_hear(struct media_tap *tap, uint32_t timestamp, const int16_t *samples, size_t count)
{
    (void)tap;
    probe.timestamp = timestamp;
    probe.count = count;
    probe.last_sample = samples[count - 1];
    probe.packets_heard++;
}

/* A square wave of 1 kHz at full scale, which begins with the lowest sample. */
static inline bool probe_speak(struct media_tap *tap, int16_t frame[TAP_FRAME_SAMPLES])
{
    (void)tap;
    for (size_t i = 0; i < TAP_FRAME_SAMPLES; i++)
        frame[i] = i % 8 < 4 ? INT16_MIN : INT16_MAX;
    probe.frames_asked++;
    return probe.speaks;
}

static inline bool probe_mutes(const struct media_tap *tap)
{
    (void)tap;
    return probe.mutes;
}

static inline void probe_close(struct media_tap *tap)
{
    (void)tap;
    probe.closings++;
}

static inline struct media_tap *new_probe(void)
{
    probe = (struct probe){.tap = {probe_hear, probe_speak, probe_mutes, probe_close}};
    return &probe.tap;
}
