/* Sound as G.711 bytes: conversion, loudness and tones. Each `codec` here is AUDIO_PCMA or AUDIO_PCMU. */
#pragma once

#include "media/media.h"

/* The first sixteen are the keys, numbered as RFC 4733 numbers their events. */
enum tone {
    TONE_KEY_COUNT = 16,
    TONE_RINGING = TONE_KEY_COUNT,
    TONE_TEST,
    TONE_SILENCE,
};

/* Works out the tones ahead of the first call. Any thread may, and more than once. */
void sound_prepare(void);

/* `count` samples of a tone, from `position` samples after its start. */
void sound_write_tone(uint8_t *bytes, size_t count, enum audio_codec codec, enum tone tone,
                      uint32_t position);

void sound_encode(uint8_t *bytes, const int16_t *samples, size_t count, enum audio_codec codec);
void sound_decode(int16_t *samples, const uint8_t *bytes, size_t count, enum audio_codec codec);

/* From the law of `codec` into the other. */
void sound_convert(uint8_t *converted, const uint8_t *bytes, size_t count, enum audio_codec codec);

bool sound_is_audible(const uint8_t *bytes, size_t count, enum audio_codec codec);
