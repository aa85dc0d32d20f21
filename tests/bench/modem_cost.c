#include "modem_cost.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/libre.h"
#include "ecall/inband.h"
#include "modem_call.h"
#include "simulator/line.h"
#include "simulator/line_random.h"

enum {
    CLEAN_CALLS = 20,
    /* Each piece of work is repeated and its least time kept, which leaves out the machine's other work. */
    REPEATS = 5,
    SEARCH_FRAMES = 3000,
    SYLLABLE_FRAMES = 10,
    FORMANTS = 3,
};

typedef int16_t sound[SEARCH_FRAMES][MODEM_FRAME_SAMPLES];

static void print_figure(const char *what, double value, const char *unit, double target)
{
    printf("  %-52s%9.2f %s", what, value, unit);
    if (target > 0)
        printf("%*starget at most %g %s: %s", 5 - (int)strlen(unit), "", target, unit,
               value <= target ? "met" : "MISSED");
    printf("\n");
}

static struct call_result run_at_least_cost(struct call_plan plan)
{
    double least_us[CALL_MAX_FRAMES];

    for (size_t i = 0; i < CALL_MAX_FRAMES; i++)
        least_us[i] = INFINITY;
    plan.least_us = least_us;
    for (int i = 1; i < REPEATS; i++)
        call_run(&plan);
    return call_run(&plan);
}

static void print_clean_transfer(const char *terms, bool timed)
{
    struct call_plan plan = {.terms = terms, .without_delay = true, .to_the_end = true};
    double time_s = 0;
    double cpu_us = 0;
    char what[64];

    for (plan.seed = 0; plan.seed < CLEAN_CALLS; plan.seed++) {
        struct call_result result = run_at_least_cost(plan);

        time_s += result.delivered ? result.from_sync_s : INFINITY;
        cpu_us += result.psap_cpu_us;
    }
    if (timed)
        print_figure("sync frame to MSD, clean line without delay", time_s / CLEAN_CALLS, "s", 1.5);
    (void)snprintf(what, sizeof(what), "CPU, first START to last HL-ACK, %s", terms);
    print_figure(what, cpu_us / CLEAN_CALLS / 1000, "ms", 3);
}

static void print_worst_frame(const char *terms)
{
    struct call_plan plan = {.terms = terms};
    double worst_us = 0;
    char what[64];

    for (plan.seed = 0; plan.seed < 4; plan.seed++)
        worst_us = fmax(worst_us, run_at_least_cost(plan).worst_frame_us);
    (void)snprintf(what, sizeof(what), "CPU, worst frame, %s", terms);
    print_figure(what, worst_us / 1000, "ms", 0);
}

/* A vowel (a gliding train of pulses through three resonances), a hiss or a pause. */
static void make_syllable(int16_t (*frames)[MODEM_FRAME_SAMPLES], uint64_t *random)
{
    const int count = SYLLABLE_FRAMES * MODEM_FRAME_SAMPLES;
    const double radius = 0.95;
    double kind = line_random_fraction(random);
    double pitch_hz = 90 + 250 * line_random_fraction(random);
    double feedback[FORMANTS];
    double past[FORMANTS][2] = {{0}};
    double phase = 0;

    for (int k = 0; k < FORMANTS; k++)
        feedback[k] =
            2 * radius * cos(2 * M_PI * (300 + 900 * k + 600 * line_random_fraction(random)) / 8000);
    for (int i = 0; i < count; i++) {
        phase += pitch_hz * (1 - 0.2 * i / count) / 8000;

        double value = kind < 0.7 ? floor(phase) : kind < 0.85 ? 0.05 * line_random_normal(random) : 0;

        phase -= floor(phase);
        for (int k = 0; k < FORMANTS; k++) {
            value += feedback[k] * past[k][0] - radius * radius * past[k][1];
            past[k][1] = past[k][0];
            past[k][0] = value;
        }
        frames[i / MODEM_FRAME_SAMPLES][i % MODEM_FRAME_SAMPLES] =
            (int16_t)(20000 * tanh(0.2 * value * sin(M_PI * i / count)));
    }
}

static double cpu_time_us(void)
{
    struct timespec now;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static double listen_us(sound frames)
{
    const struct inband_timers timers = {.t4_ms = 5000, .t8_ms = CALL_LIMIT_MS, .silence_ms = CALL_LIMIT_MS};
    struct inband_psap *psap = NULL;
    int16_t spoken[MODEM_FRAME_SAMPLES];
    unsigned false_alarms = 0;

    must(inband_psap_alloc(&psap, &timers), "the PSAP");

    double began_us = cpu_time_us();

    for (uint32_t i = 0; i < SEARCH_FRAMES; i++) {
        inband_psap_speak(psap, spoken);
        inband_psap_hear(psap, i * MODEM_FRAME_SAMPLES, frames[i], MODEM_FRAME_SAMPLES);
        while (inband_psap_next_event(psap) != INBAND_PSAP_NOTHING)
            false_alarms++;
    }

    double spent_us = cpu_time_us() - began_us;

    if (false_alarms)
        printf("  FALSE ALARM: the PSAP heard a modem in the sound of the next figure\n");
    mem_deref(psap);
    return spent_us;
}

static void print_search(const char *what, bool speech, const char *terms)
{
    static sound frames;
    struct line *line = NULL;
    uint64_t random = 1;
    double least_us = INFINITY;

    memset(frames, 0, sizeof(frames));
    for (int i = 0; speech && i < SEARCH_FRAMES; i += SYLLABLE_FRAMES)
        make_syllable(frames + i, &random);
    must(line_alloc(&line, terms, 1, NULL), terms);
    for (int i = 0; i < SEARCH_FRAMES; i++)
        line_carry(line, frames[i]);
    mem_deref(line);

    for (int i = 0; i < REPEATS; i++)
        least_us = fmin(least_us, listen_us(frames));
    print_figure(what, least_us / SEARCH_FRAMES, "us", 10);
}

void cost_print(void)
{
    printf("The PSAP's side of the modem\n");
    print_clean_transfer("pcm", true);
    print_clean_transfer("amr12.2", false);
    print_search("CPU, a frame of speech-like sound while searching", true, "amr12.2,snr=40,alaw");
    print_search("CPU, a frame of noise while searching", false, "snr=6,alaw");
    print_worst_frame("pcm");
    print_worst_frame("amr4.75,dtx,fer=10,jb=1");
}
