#include "simulator/line.h"

#include <errno.h>
#include <string.h>

#include "base/libre.h"
#include "simulator/line_buffer.h"
#include "simulator/line_random.h"

#include <rem_g711.h>

enum {
    SAMPLES_PER_MS = 8,
    /* The level of the modem's fast data, which `snr` refers to. */
    DATA_RMS = 4665,
    /* Audio can only be dropped from a line that holds some. */
    UNSTEADY_DELAY_MS = 100,
};

struct line {
    struct line_terms terms;
    bool alaw_first;
    uint64_t random;
    bool in_burst;
    struct line_codec *codec;
    struct line_codec *tandem;
    struct line_buffer buffer;
};

static void destroy(void *object)
{
    struct line *line = object;

    mem_deref(line->codec);
    mem_deref(line->tandem);
}

static size_t wanted_delay_samples(const struct line_terms *terms)
{
    bool unsteady = terms->drift_ppm != 0 || terms->slips_per_s > 0 || terms->steps_per_s > 0;

    if (terms->delay_ms >= 0)
        return (size_t)lround(terms->delay_ms * SAMPLES_PER_MS);
    return unsteady ? UNSTEADY_DELAY_MS * SAMPLES_PER_MS : 0;
}

static int build(struct line **linep, const struct line_terms *terms, uint64_t seed, struct problem *problem)
{
    struct line *line = mem_zalloc(sizeof(*line), destroy);

    if (!line ||
        line_codec_alloc(&line->codec, terms->codec, terms->dtx, line_random(&seed) % LINE_FRAME_SAMPLES) ||
        line_codec_alloc(&line->tandem, terms->tandem, terms->dtx, line_random(&seed) % LINE_FRAME_SAMPLES)) {
        mem_deref(line);
        return problem_set(problem, ENOMEM, "out of memory");
    }
    line->terms = *terms;
    line->random = line_random(&seed);
    line->buffer.random = line_random(&seed);
    line->buffer.drift_owed = copysign(line_random_fraction(&seed), terms->drift_ppm);

    size_t wanted = wanted_delay_samples(terms);
    size_t in_codecs = line_delay_samples(line);

    line->buffer.count = wanted > in_codecs ? wanted - in_codecs : 0;
    *linep = line;
    return 0;
}

int line_alloc(struct line **linep, const char *terms, uint64_t seed, struct problem *problem)
{
    struct line_terms uplink;
    int err = line_terms_parse(&uplink, terms, problem);

    return err ? err : build(linep, &uplink, seed, problem);
}

int line_alloc_downlink(struct line **linep, const char *terms, uint64_t seed, struct problem *problem)
{
    struct line_terms both;
    int err = line_terms_parse(&both, terms, problem);

    if (err)
        return err;

    struct line_terms downlink = {
        .codec = both.codec,
        .tandem = both.tandem,
        .dtx = both.dtx,
        .erased_percent = both.erased_percent,
        .burst_frames = both.burst_frames,
        .snr_db = INFINITY,
        .inverted = both.downlink_inverted,
        .delay_ms = both.delay_ms,
    };

    /* With the uplink's seed, it still erases other frames. */
    err = build(linep, &downlink, ~seed, problem);
    if (!err)
        (*linep)->alaw_first = both.alaw;
    return err;
}

/* Bursts are Gilbert's two states, left and entered at the rates that give the mean length and the share. */
static bool erases_next_frame(struct line *line)
{
    double share = line->terms.erased_percent / 100;
    double length = line->terms.burst_frames;

    if (length == 0)
        return line_random_chance(&line->random, share);
    line->in_burst =
        line_random_chance(&line->random, line->in_burst ? 1 - 1 / length : share / (length * (1 - share)));
    return line->in_burst;
}

static void add_noise_and_gain(struct line *line, int16_t frame[LINE_FRAME_SAMPLES])
{
    double noise_rms = DATA_RMS * pow(10, -line->terms.snr_db / 20);
    double gain = pow(10, line->terms.gain_db / 20) * (line->terms.inverted ? -1 : 1);

    for (size_t i = 0; i < LINE_FRAME_SAMPLES; i++) {
        double noise = noise_rms > 0 ? noise_rms * line_random_normal(&line->random) : 0;

        frame[i] = (int16_t)lrint(fmax(INT16_MIN, fmin(INT16_MAX, (frame[i] + noise) * gain)));
    }
}

static void pass_alaw(int16_t frame[LINE_FRAME_SAMPLES])
{
    /* librem negates a sample to look it up, which the lowest does not survive. */
    for (size_t i = 0; i < LINE_FRAME_SAMPLES; i++)
        frame[i] = g711_alaw2pcm(g711_pcm2alaw(frame[i] == INT16_MIN ? -INT16_MAX : frame[i]));
}

void line_carry(struct line *line, int16_t frame[LINE_FRAME_SAMPLES])
{
    if (line->alaw_first)
        pass_alaw(frame);
    line_codec_carry(line->codec, frame, erases_next_frame(line));
    line_codec_carry(line->tandem, frame, false);
    add_noise_and_gain(line, frame);
    if (line_random_chance(&line->random, line->terms.lost_percent / 100))
        memset(frame, 0, LINE_FRAME_SAMPLES * sizeof(*frame));
    line_buffer_carry(&line->buffer, &line->terms, frame);
    if (line->terms.alaw)
        pass_alaw(frame);
}

size_t line_delay_samples(const struct line *line)
{
    return line_codec_delay_samples(line->codec) + line_codec_delay_samples(line->tandem) +
           line->buffer.count;
}
