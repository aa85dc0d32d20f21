#include "media/playout/sound.h"

#include <pthread.h>
#include <stdlib.h>

#include <rem.h>

enum {
    SAMPLE_RATE = 8000,
    LEVEL_PERCENT = 22,   /* of full scale for each sine: -10 dBm0 */
    AUDIBLE_SAMPLE = 128, /* the peak of a sine at -45 dBm0 */
};

/* A second of each. Every frequency is a whole number, so it repeats without a click. */
static int16_t tones[TONE_SILENCE + 1][SAMPLE_RATE];

static void prepare_tone(enum tone tone, uint32_t hertz, uint32_t other_hertz)
{
    struct mbuf second = {.buf = (uint8_t *)tones[tone], .size = sizeof(tones[tone])};

    /* It writes exactly one second, so the buffer never has to grow and nothing can fail. */
    (void)autone_sine(&second, SAMPLE_RATE, hertz, LEVEL_PERCENT, other_hertz, LEVEL_PERCENT);
}

static void prepare_tones(void)
{
    /* ITU-T Q.23. We do not use autone_dtmf(), whose fixed level is close to what receivers ignore. */
    static const uint32_t row_hertz[] = {697, 770, 852, 941};
    static const uint32_t column_hertz[] = {1209, 1336, 1477, 1633};
    static const uint8_t keypad[4][4] = {{1, 2, 3, 12}, {4, 5, 6, 13}, {7, 8, 9, 14}, {10, 0, 11, 15}};

    for (size_t row = 0; row < 4; row++) {
        for (size_t column = 0; column < 4; column++)
            prepare_tone(keypad[row][column], row_hertz[row], column_hertz[column]);
    }
    prepare_tone(TONE_RINGING, 425, 0);
    prepare_tone(TONE_TEST, 1000, 0);
}

void sound_prepare(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, prepare_tones);
}

void sound_write_tone(uint8_t *bytes, size_t count, enum audio_codec codec, enum tone tone, uint32_t position)
{
    sound_prepare();
    for (size_t i = 0; i < count; i++) {
        const int16_t sample = tones[tone][(position + i) % SAMPLE_RATE];

        bytes[i] = codec == AUDIO_PCMA ? g711_pcm2alaw(sample) : g711_pcm2ulaw(sample);
    }
}

void sound_encode(uint8_t *bytes, const int16_t *samples, size_t count, enum audio_codec codec)
{
    for (size_t i = 0; i < count; i++) {
        /* librem negates a sample to find its size, which the lowest would not survive. */
        const int16_t sample = (int16_t)MAX(samples[i], -INT16_MAX);

        bytes[i] = codec == AUDIO_PCMA ? g711_pcm2alaw(sample) : g711_pcm2ulaw(sample);
    }
}

void sound_decode(int16_t *samples, const uint8_t *bytes, size_t count, enum audio_codec codec)
{
    for (size_t i = 0; i < count; i++)
        samples[i] = (int16_t)(codec == AUDIO_PCMA ? g711_alaw2pcm(bytes[i]) : g711_ulaw2pcm(bytes[i]));
}

void sound_convert(uint8_t *converted, const uint8_t *bytes, size_t count, enum audio_codec codec)
{
    for (size_t i = 0; i < count; i++) {
        converted[i] = codec == AUDIO_PCMA ? g711_pcm2ulaw(g711_alaw2pcm(bytes[i]))
                                           : g711_pcm2alaw(g711_ulaw2pcm(bytes[i]));
    }
}

bool sound_is_audible(const uint8_t *bytes, size_t count, enum audio_codec codec)
{
    for (size_t i = 0; i < count; i++) {
        if (abs(codec == AUDIO_PCMA ? g711_alaw2pcm(bytes[i]) : g711_ulaw2pcm(bytes[i])) >= AUDIBLE_SAMPLE)
            return true;
    }
    return false;
}
