#include "sound/recording.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include <speex/speex_resampler.h>

#include "base/libre.h"
#include "sound/sound_file.h"

enum {
    RATE_HZ = 8000,
    MIN_RATE_HZ = 4000,
    MAX_RATE_HZ = 384000,
    BLOCKS_PER_S = 50,
    SILENT_BLOCKS = 10,
    /* Of 10. It passes the whole telephone band, and holds back 8 ms. */
    RESAMPLER_QUALITY = 7,
    FULL_SCALE = 32768,
};

struct recording {
    struct sound_file *file;
    struct sound_format format;
    SpeexResamplerState *resampler; /* NULL at 8 kHz, which is passed sample for sample */
    uint64_t blocks;
    uint64_t samples_read;
    unsigned silent_blocks;
    float input[(MAX_RATE_HZ / BLOCKS_PER_S + 1) * RECORDING_MAX_CHANNELS];
};

static void destroy(void *object)
{
    struct recording *recording = object;

    if (recording->resampler)
        speex_resampler_destroy(recording->resampler);
    mem_deref(recording->file);
}

static int prepare(struct recording *recording, struct problem *problem)
{
    const struct sound_format format = recording->format;

    if (format.channels > RECORDING_MAX_CHANNELS)
        return problem_set(problem, EINVAL, "the recording has %u channels, and the limit is %d",
                           format.channels, RECORDING_MAX_CHANNELS);
    if (format.rate_hz < MIN_RATE_HZ || format.rate_hz > MAX_RATE_HZ)
        return problem_set(problem, EINVAL, "the recording's rate is %u Hz, and must be from %d to %d",
                           format.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ);
    if (format.rate_hz == RATE_HZ)
        return 0;
    recording->resampler =
        speex_resampler_init(format.channels, format.rate_hz, RATE_HZ, RESAMPLER_QUALITY, NULL);
    return recording->resampler ? 0 : problem_set(problem, ENOMEM, "out of memory");
}

int recording_open(struct recording **recordingp, const char *path, struct problem *problem)
{
    struct recording *recording = mem_zalloc(sizeof(*recording), destroy);

    if (!recording)
        return problem_set(problem, ENOMEM, "out of memory");

    int err = sound_file_open(&recording->file, &recording->format, path, problem);

    if (!err)
        err = prepare(recording, problem);
    if (err)
        mem_deref(recording);
    else
        *recordingp = recording;
    return err;
}

unsigned recording_channels(const struct recording *recording)
{
    return recording->format.channels;
}

/* A file of floats may go past full scale, or hold what is not a number. */
static int16_t to_sample(float value)
{
    return isnan(value) ? 0 : (int16_t)lrintf(fmaxf(INT16_MIN, fminf(INT16_MAX, value * FULL_SCALE)));
}

/* Returns the samples of each channel in the next 20 ms, which at 11025 Hz are 220 and 221 in turn. */
static size_t read_input(struct recording *recording)
{
    const uint64_t rate_hz = recording->format.rate_hz;
    const size_t channels = recording->format.channels;
    const size_t count =
        (recording->blocks + 1) * rate_hz / BLOCKS_PER_S - recording->blocks * rate_hz / BLOCKS_PER_S;
    const size_t got =
        recording->silent_blocks ? 0 : sound_file_read(recording->file, recording->input, count);

    memset(recording->input + got * channels, 0, (count - got) * channels * sizeof(float));
    recording->blocks++;
    recording->samples_read += got;
    recording->silent_blocks += got < count;
    return count;
}

bool recording_read(struct recording *recording, struct recording_block *block)
{
    const unsigned channels = recording->format.channels;
    float converted[RECORDING_MAX_BLOCK_SAMPLES * RECORDING_MAX_CHANNELS];
    const float *samples = recording->input;

    if (recording->silent_blocks == SILENT_BLOCKS)
        return false;
    block->count = read_input(recording);
    if (recording->resampler) {
        spx_uint32_t count = (spx_uint32_t)block->count;
        spx_uint32_t room = RECORDING_MAX_BLOCK_SAMPLES;

        (void)speex_resampler_process_interleaved_float(recording->resampler, samples, &count, converted,
                                                        &room);
        samples = converted;
        block->count = room;
    }
    for (size_t i = 0; i < block->count * channels; i++)
        block->samples[i % channels][i / channels] = to_sample(samples[i]);
    return true;
}

uint64_t recording_read_ms(const struct recording *recording)
{
    const uint64_t rate_hz = recording->format.rate_hz;

    return (recording->samples_read * 1000 + rate_hz / 2) / rate_hz;
}
