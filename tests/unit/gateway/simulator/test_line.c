#include "support/testing.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/libre.h"
#include "simulator/line.h"

enum {
    FRAME = LINE_FRAME_SAMPLES,
    FRAMES = 200, /* few enough for each sample to carry its own number */
    LENGTH = FRAMES * FRAME,
};

static int16_t sent[LENGTH];
static int16_t heard[LENGTH];

static struct line *open_line(const char *terms, uint64_t seed)
{
    struct line *line = NULL;

    assert_int_equal(line_alloc(&line, terms, seed, NULL), 0);
    return line;
}

/* Carries `sent` into `heard`, frees the line, and returns its last delay. */
static size_t carry_all(struct line *line)
{
    memcpy(heard, sent, sizeof(sent));
    for (size_t at = 0; at < LENGTH; at += FRAME)
        line_carry(line, heard + at);

    const size_t delay = line_delay_samples(line);

    mem_deref(line);
    return delay;
}

static void send_numbers(void)
{
    for (int i = 0; i < LENGTH; i++)
        sent[i] = (int16_t)(i + 1);
}

/* Pulses at no regular distance, so that only the true delay lines them up. */
static void send_pulses(void)
{
    uint64_t seed = 1;

    memset(sent, 0, sizeof(sent));
    for (size_t at = 0; at < LENGTH; at += 20 + seeded_random(&seed) % 20) {
        sent[at] = seeded_random(&seed) % 2 ? 15000 : -15000;
    }
}

/* Of `heard` with `sent`, from -1 to 1. */
static double likeness(size_t delay, size_t from, size_t count)
{
    double product = 0;
    double sent_energy = 1;
    double heard_energy = 1;

    for (size_t i = from; i < from + count; i++) {
        product += (double)sent[i] * heard[i + delay];
        sent_energy += (double)sent[i] * sent[i];
        heard_energy += (double)heard[i + delay] * heard[i + delay];
    }
    return product / sqrt(sent_energy * heard_energy);
}

static double rms(const int16_t *samples, size_t count)
{
    double energy = 0;

    for (size_t i = 0; i < count; i++)
        energy += (double)samples[i] * samples[i];
    return sqrt(energy / (double)count);
}

static void a_line_without_terms_changes_nothing(void **state)
{
    (void)state;
    send_numbers();
    assert_int_equal(carry_all(open_line("", 1)), 0);
    assert_memory_equal(heard, sent, sizeof(sent));
    assert_int_equal(carry_all(open_line(" PCM , Delay=12.5,", 1)), 100);
    assert_memory_equal(heard + 100, sent, sizeof(sent) - 100 * sizeof(sent[0]));
}

static void the_delay_asked_for_includes_that_of_the_codecs(void **state)
{
    static const char *const lines[] = {"gsmfr,delay=100", "amr12.2,delay=100", "amr4.75,delay=100",
                                        "amr12.2,tandem=gsmfr,alaw,delay=100"};
    (void)state;
    send_pulses();
    for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
        size_t best = 0;

        assert_int_equal(carry_all(open_line(lines[i], i)), 800);
        for (size_t delay = 600; delay < 1000; delay++)
            best = likeness(delay, 0, 4000) > likeness(best, 0, 4000) ? delay : best;
        assert_in_range(best, 799, 801);
        assert_true(likeness(best, 0, 4000) < 0.99);
    }
}

static void a_seed_repeats_and_another_aligns_the_codec_otherwise(void **state)
{
    static const char terms[] = "amr5.9,dtx,fer=5,snr=10,rtploss=3,slip=2,jb=1";
    static int16_t first[LENGTH];
    (void)state;

    send_pulses();
    carry_all(open_line(terms, 7));
    memcpy(first, heard, sizeof(heard));
    carry_all(open_line(terms, 7));
    assert_memory_equal(heard, first, sizeof(first));
    assert_int_not_equal(carry_all(open_line("gsmfr", 7)), carry_all(open_line("gsmfr", 8)));
}

/* Frames that a GSM line with these terms did not carry, and the runs that they come in. */
static void count_erasures(const char *terms, double *share, double *mean_run)
{
    const int calls = 20;
    const size_t frames = FRAMES - 2;
    double erased = 0;
    double runs = 0;

    send_pulses();
    for (int seed = 0; seed < calls; seed++) {
        const size_t delay = carry_all(open_line(terms, (uint64_t)seed));
        bool before = false;

        for (size_t frame = 1; frame <= frames; frame++) {
            const bool now = likeness(delay, frame * FRAME - delay, FRAME) < 0.3;

            erased += now;
            runs += now && !before;
            before = now;
        }
    }
    *share = erased / calls / (double)frames;
    *mean_run = erased / runs;
}

static void erasures_come_at_their_rate_alone_or_in_bursts(void **state)
{
    double share = 0;
    double mean_run = 0;
    (void)state;

    count_erasures("gsmfr,fer=20", &share, &mean_run);
    assert_float_equal(share, 0.2, 0.03);
    assert_float_equal(mean_run, 1.25, 0.15);
    count_erasures("gsmfr,fer=20,burst=4", &share, &mean_run);
    assert_float_equal(share, 0.2, 0.04);
    assert_float_equal(mean_run, 4, 0.7);
}

static void a_codec_conceals_a_short_erasure_and_fades_in_a_long_one(void **state)
{
    static const char *const lines[] = {"gsmfr,fer=50,burst=30", "amr12.2,fer=50,burst=30"};
    (void)state;

    send_pulses();
    for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
        const size_t delay = carry_all(open_line(lines[i], 3));
        unsigned concealed = 0;
        unsigned faded = 0;

        for (size_t at = 2 * FRAME; at < LENGTH; at += FRAME) {
            concealed += likeness(delay, at - delay, FRAME) < 0.3 && rms(heard + at, FRAME) > 300;
            faded += rms(heard + at, FRAME) < 100;
        }
        assert_true(concealed > 0);
        assert_true(faded > 10);
    }
}

static void noise_has_its_level_and_gain_follows_it_and_clips(void **state)
{
    (void)state;
    memset(sent, 0, sizeof(sent));
    carry_all(open_line("gain=-20,snr=0", 1));
    assert_float_equal(rms(heard, LENGTH), 466.5, 10);

    send_numbers();
    carry_all(open_line("gain=20,inv", 1));
    assert_int_equal(heard[99], -1000);
    assert_int_equal(heard[9999], INT16_MIN);
    carry_all(open_line("gain=20,inv,alaw", 1));
    assert_int_equal(heard[99], -1008);
    assert_int_equal(heard[9999], -32256);
}

static void lost_packets_are_silent_blocks(void **state)
{
    unsigned lost = 0;
    (void)state;

    send_numbers();
    carry_all(open_line("rtploss=25", 1));
    for (size_t at = 0; at < LENGTH; at += FRAME) {
        if (rms(heard + at, FRAME) == 0)
            lost++;
        else
            assert_memory_equal(heard + at, sent + at, FRAME * sizeof(sent[0]));
    }
    assert_in_range(lost, 35, 65);
}

static void drift_moves_the_delay_at_its_rate(void **state)
{
    (void)state;
    send_numbers();
    assert_int_equal(carry_all(open_line("drift=500", 1)), 800 + 16);
    assert_int_equal(carry_all(open_line("drift=-500", 1)), 800 - 16);
}

static void slips_and_steps_have_their_sizes(void **state)
{
    unsigned jumps[2] = {0};
    (void)state;

    send_numbers();
    carry_all(open_line("slip=10", 1));
    for (size_t i = 801; i < LENGTH; i++) {
        const int jump = heard[i] - heard[i - 1] - 1;

        assert_true(abs(jump) <= 4);
        jumps[jump > 0] += jump != 0;
    }
    assert_in_range(jumps[0], 10, 30);
    assert_in_range(jumps[1], 10, 30);

    unsigned silent = 0;
    unsigned repeated = 0;
    unsigned dropped = 0;

    carry_all(open_line("jb=10", 1));
    for (size_t at = 800 + FRAME; at < LENGTH; at += FRAME) {
        assert_true(heard[at] == 0 || heard[at] % FRAME == 1);
        silent += heard[at] == 0;
        repeated += heard[at] && heard[at] == heard[at - FRAME];
        dropped += heard[at - FRAME] && heard[at] > heard[at - FRAME] + FRAME;
    }
    assert_true(silent > 2 && repeated > 2 && dropped > 2);
}

static void the_delay_stays_known_through_slips_and_steps(void **state)
{
    static const char *const lines[] = {"jb=20,slip=20,drift=-5000,delay=0", "jb=20,slip=20,drift=5000",
                                        "jb=20,delay=2000"};
    (void)state;

    for (uint64_t seed = 0; seed < 30; seed++) {
        struct line *line = open_line(lines[seed % ARRAY_SIZE(lines)], seed);
        size_t due[FRAMES];
        size_t checked = 0;

        /* A frame's last sample is the newest that the line holds, unless that frame was dropped or muted. */
        send_numbers();
        memcpy(heard, sent, sizeof(sent));
        for (size_t i = 0; i < FRAMES; i++) {
            line_carry(line, heard + i * FRAME);
            due[i] = (i + 1) * FRAME - 1 + line_delay_samples(line);
        }
        for (size_t i = 0; i < FRAMES && due[i] < LENGTH; i++)
            checked += heard[due[i]] == (int)(i + 1) * FRAME;
        assert_true(checked > 40);
        mem_deref(line);
    }
}

static void a_line_never_holds_more_than_its_limit(void **state)
{
    struct line *line = open_line("drift=5000,delay=2000", 1);
    int16_t frame[FRAME] = {0};
    (void)state;

    for (int i = 0; i < 21000; i++)
        line_carry(line, frame);
    assert_in_range(line_delay_samples(line), LINE_MAX_HELD_SAMPLES - 1000, LINE_MAX_HELD_SAMPLES);
    mem_deref(line);
    assert_int_equal(carry_all(open_line("drift=-5000,delay=10", 1)), 0);
}

static void the_downlink_gets_only_codecs_erasures_and_its_own_inversion(void **state)
{
    struct line *line = NULL;
    (void)state;

    send_numbers();
    assert_int_equal(line_alloc_downlink(&line, "snr=0,gain=6,inv,rtploss=50,jb=5,slip=5,drift=900", 1, NULL),
                     0);
    carry_all(line);
    assert_memory_equal(heard, sent, sizeof(sent));

    send_pulses();
    assert_int_equal(line_alloc_downlink(&line, "gsmfr,dlinv,alaw,delay=50", 1, NULL), 0);
    assert_int_equal(carry_all(line), 400);
    assert_true(likeness(400, 0, 4000) < -0.5 && likeness(400, 0, 4000) > -0.99);
}

static void a_wrong_term_is_named(void **state)
{
    static const char *const cases[][2] = {
        {"amr12.2,jitter=3", "'jitter' is not a term"},
        {"amr13", "'amr13' is not a term"},
        {"gsmfr,amr5.9", "write tandem=amr5.9"},
        {"gsmfr,fer", "'fer' takes a number from 0 to 100"},
        {"gsmfr,fer=101", "not '101'"},
        {"gsmfr,fer=5%", "not '5%'"},
        {"snr=nan", "not 'nan'"},
        {"snr=", "'snr' takes a number"},
        {"delay=2001", "from 0 to 2000"},
        {"inv=1", "'inv' takes no value"},
        {"tandem=opus", "'tandem' takes a codec"},
        {"jb=1,jb=2", "'jb' is given twice"},
        {"gsmfr,dtx", "needs an AMR codec"},
        {"fer=5", "use rtploss"},
        {"gsmfr,burst=3", "'burst' needs fer"},
        {"gsmfr,burst=3,fer=80", "at most 75"},
        {"gain=0000000000000000000000000000000000000001", "longer than 40"},
    };
    (void)state;

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct problem problem;
        struct line *line = NULL;

        assert_int_equal(line_alloc(&line, cases[i][0], 1, &problem), EINVAL);
        if (!strstr(problem.text, cases[i][1]))
            fail_msg("%s: %s", cases[i][0], problem.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_without_terms_changes_nothing),
        cmocka_unit_test(the_delay_asked_for_includes_that_of_the_codecs),
        cmocka_unit_test(a_seed_repeats_and_another_aligns_the_codec_otherwise),
        cmocka_unit_test(erasures_come_at_their_rate_alone_or_in_bursts),
        cmocka_unit_test(a_codec_conceals_a_short_erasure_and_fades_in_a_long_one),
        cmocka_unit_test(noise_has_its_level_and_gain_follows_it_and_clips),
        cmocka_unit_test(lost_packets_are_silent_blocks),
        cmocka_unit_test(drift_moves_the_delay_at_its_rate),
        cmocka_unit_test(slips_and_steps_have_their_sizes),
        cmocka_unit_test(the_delay_stays_known_through_slips_and_steps),
        cmocka_unit_test(a_line_never_holds_more_than_its_limit),
        cmocka_unit_test(the_downlink_gets_only_codecs_erasures_and_its_own_inversion),
        cmocka_unit_test(a_wrong_term_is_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
