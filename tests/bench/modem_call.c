#include "modem_call.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/libre.h"
#include "ecall/inband.h"
#include "simulator/line.h"
#include "simulator/line_random.h"

enum {
    SAMPLES_PER_S = 1000 * MODEM_SAMPLES_PER_MS,
    LEAST_DELAY_MS = 90,
    DELAY_SPREAD_MS = 20,
};

struct call {
    struct inband_psap *psap;
    struct inband_ivs *ivs;
    struct line *uplink;
    struct line *downlink;
    uint8_t payload[MODEM_PAYLOAD_SIZE];
    uint32_t now; /* in samples, as are the next two, which are negative until it has happened */
    int64_t first_sync;
    int64_t first_start;
    bool over;
    struct call_result result;
};

void must(int err, const char *what)
{
    if (!err)
        return;
    (void)fprintf(stderr, "modem-bench: %s: %s\n", what, strerror(err));
    exit(EXIT_FAILURE);
}

/* Not the thread's CPU clock: reading that takes as long as searching a frame. */
static double now_us(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static void set_up(struct call *call, const struct call_plan *plan)
{
    const struct inband_timers timers = {.t4_ms = 5000, .t8_ms = CALL_LIMIT_MS, .silence_ms = CALL_LIMIT_MS};
    uint64_t random = plan->seed;
    struct problem problem;

    for (size_t i = 0; i < MODEM_PAYLOAD_SIZE; i++)
        call->payload[i] = (uint8_t)line_random(&random);
    for (int way = 0; way < 2; way++) {
        double delay_ms = LEAST_DELAY_MS + DELAY_SPREAD_MS * line_random_fraction(&random);
        char terms[256];

        (void)snprintf(terms, sizeof(terms), "%s,alaw,delay=%.3f", plan->terms,
                       plan->without_delay ? 0 : delay_ms);
        must(way ? line_alloc_downlink(&call->downlink, terms, line_random(&random), &problem)
                 : line_alloc(&call->uplink, terms, line_random(&random), &problem),
             problem.text);
    }
    must(inband_psap_alloc(&call->psap, &timers), "the PSAP");
    must(inband_ivs_alloc(&call->ivs, plan->mode), "the vehicle");
    inband_ivs_set_payload(call->ivs, call->payload);
    inband_psap_request(call->psap);
}

/* Each side is silent before its first sync frame, whose tone is a sine: its second sample is the first
 * heard. */
static void note_onset(int64_t *onset, uint32_t now, const int16_t frame[MODEM_FRAME_SAMPLES])
{
    for (int i = 0; *onset < 0 && i < MODEM_FRAME_SAMPLES; i++) {
        if (frame[i])
            *onset = (int64_t)now + i - 1;
    }
}

static void take_payload(struct call *call)
{
    if (memcmp(inband_psap_payload(call->psap), call->payload, MODEM_PAYLOAD_SIZE) != 0) {
        call->result.wrong_payloads++;
        inband_psap_withhold(call->psap);
        call->over = true;
        return;
    }
    inband_psap_acknowledge(call->psap, MODEM_ACKNOWLEDGE);
    call->result.delivered = true;
    call->result.from_sync_s = (double)(call->now - call->first_sync) / SAMPLES_PER_S;
    call->result.from_start_s = (double)(call->now - call->first_start) / SAMPLES_PER_S;
}

static void take_events(struct call *call)
{
    for (enum inband_psap_event event; (event = inband_psap_next_event(call->psap)) != INBAND_PSAP_NOTHING;) {
        if (event == INBAND_PSAP_PAYLOAD)
            take_payload(call);
        else if (event != INBAND_PSAP_PUSHED)
            call->over = true;
    }
    for (enum inband_ivs_event event; (event = inband_ivs_next_event(call->ivs)) != INBAND_IVS_NOTHING;)
        call->result.attempts += event == INBAND_IVS_FAST_ATTEMPT || event == INBAND_IVS_ROBUST_ATTEMPT;
}

/* Both sides speak before either hears, as neither can answer a frame that has not ended. */
static void run_frame(struct call *call, double *least_us)
{
    const size_t index = call->now / MODEM_FRAME_SAMPLES;
    int16_t up[MODEM_FRAME_SAMPLES] = {0};
    int16_t down[MODEM_FRAME_SAMPLES] = {0};
    double began_us = now_us();

    inband_psap_speak(call->psap, down);

    double spent_us = now_us() - began_us;

    inband_ivs_speak(call->ivs, up);
    note_onset(&call->first_start, call->now, down);
    note_onset(&call->first_sync, call->now, up);
    take_events(call);

    line_carry(call->downlink, down);
    line_carry(call->uplink, up);
    inband_ivs_hear(call->ivs, call->now, down, MODEM_FRAME_SAMPLES);
    began_us = now_us();
    inband_psap_hear(call->psap, call->now, up, MODEM_FRAME_SAMPLES);
    spent_us += now_us() - began_us;
    call->now += MODEM_FRAME_SAMPLES;
    take_events(call);

    if (least_us)
        spent_us = least_us[index] = fmin(least_us[index], spent_us);
    call->result.psap_cpu_us += spent_us;
    call->result.worst_frame_us = fmax(call->result.worst_frame_us, spent_us);
}

struct call_result call_run(const struct call_plan *plan)
{
    struct call call = {.first_sync = -1, .first_start = -1};

    set_up(&call, plan);
    while (!call.over && call.now < CALL_LIMIT_MS * MODEM_SAMPLES_PER_MS &&
           (plan->to_the_end || !call.result.delivered))
        run_frame(&call, plan->least_us);
    mem_deref(call.psap);
    mem_deref(call.ivs);
    mem_deref(call.uplink);
    mem_deref(call.downlink);
    return call.result;
}
