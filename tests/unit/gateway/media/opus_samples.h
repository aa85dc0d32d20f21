/* A browser's Opus, made by libopus at 48 kHz, and a measure of the tone in what comes out. */
#pragma once

#include "samples.h"

#include <math.h>
#include <opus.h>

enum {
    OPUS = 111,
    EVENTS_48K = 110,
    OPUS_FRAME = 960,
    TONE_HERTZ = 600,
    TONE_PEAK = 8000,
};

struct opus_speech {
    struct rtp_packet packets[400];
    uint8_t payloads[400][1500];
};

static inline int16_t tone_sample(size_t index, int rate)
{
    return (int16_t)(TONE_PEAK * sin(2 * M_PI * TONE_HERTZ * (double)index / rate));
}

/* A tone in `count` packets of `length` samples. Its numbers wrap early on. */
static inline void make_opus_speech(struct opus_speech *speech, uint32_t ssrc, size_t count, int length)
{
    OpusEncoder *encoder = opus_encoder_create(48000, 1, OPUS_APPLICATION_VOIP, NULL);
    int16_t samples[6 * OPUS_FRAME];

    opus_encoder_ctl(encoder, OPUS_SET_BITRATE(48000));
    opus_encoder_ctl(encoder, OPUS_SET_COMPLEXITY(2));
    for (size_t i = 0; i < count; i++) {
        for (int j = 0; j < length; j++)
            samples[j] = tone_sample(i * length + j, 48000);

        const int size = opus_encode(encoder, samples, length, speech->payloads[i], 1500);
        assert_true(size > 0);
        speech->packets[i] = (struct rtp_packet){
            .payload_type = OPUS,
            .sequence = (uint16_t)(UINT16_MAX - 4 + i),
            .timestamp = (uint32_t)(UINT32_MAX - 7000 + i * length),
            .ssrc = ssrc,
            .payload = speech->payloads[i],
            .payload_size = size,
        };
    }
    opus_encoder_destroy(encoder);
}

/* Most of the frame's energy is in the tone, at a third of its level or more. */
static inline bool is_tone(const int16_t samples[RTP_FRAME_TICKS])
{
    double energy = 0;
    double real = 0;
    double imaginary = 0;

    for (int i = 0; i < RTP_FRAME_TICKS; i++) {
        energy += (double)samples[i] * samples[i];
        real += samples[i] * cos(2 * M_PI * TONE_HERTZ * i / 8000);
        imaginary += samples[i] * sin(2 * M_PI * TONE_HERTZ * i / 8000);
    }

    const double peak = 2 * hypot(real, imaginary) / RTP_FRAME_TICKS;
    return peak > TONE_PEAK / 3.0 && peak * peak / 2 * RTP_FRAME_TICKS > 0.7 * energy;
}

/* As a browser's: Opus, and G.711 behind it, with events on both clocks. */
static inline void prefer_opus(struct media_terms *terms)
{
    const struct media_format formats[] = {
        {.codec = AUDIO_OPUS, .payload_type = OPUS},
        {.codec = AUDIO_PCMA, .payload_type = PCMA},
        {.codec = AUDIO_TELEPHONE_EVENT, .payload_type = EVENTS},
        {.codec = AUDIO_TELEPHONE_EVENT_48K, .payload_type = EVENTS_48K},
    };

    memcpy(terms->send_formats, formats, sizeof(formats));
    memcpy(terms->receive_formats, formats, sizeof(formats));
    terms->send_count = terms->receive_count = ARRAY_SIZE(formats);
}
