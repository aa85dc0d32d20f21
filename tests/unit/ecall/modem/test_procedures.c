/* The PSAP's and the vehicle's procedure, against each other. */
#include "support/testing.h"

#include <string.h>

#include "base/libre.h"
#include "ecall/inband.h"

enum {
    MAX_DELAY_FRAMES = 20,
    FRAMES_PER_S = 50,
    EVENT_KINDS = 8,
};

static struct {
    struct inband_psap *psap;
    struct inband_ivs *ivs;
    int16_t uplink[MAX_DELAY_FRAMES][MODEM_FRAME_SAMPLES];
    int16_t downlink[MAX_DELAY_FRAMES][MODEM_FRAME_SAMPLES];
    uint32_t delay_frames;
    uint32_t frame;
    bool uplink_cut;
    bool downlink_cut;
    bool psap_speaks;
    uint32_t psap_frames;
    int verdict; /* negative: none is given */
    unsigned psap_events[EVENT_KINDS];
    unsigned ivs_events[EVENT_KINDS];
} call;

static const uint8_t payload[MODEM_PAYLOAD_SIZE] = {3, 36, 16};

static int answer(void **state)
{
    static const struct inband_timers timers = {.t4_ms = 5000, .t8_ms = 20000, .silence_ms = 8000};

    (void)state;
    memset(&call, 0, sizeof(call));
    call.delay_frames = 5;
    if (inband_psap_alloc(&call.psap, &timers) != 0 || inband_ivs_alloc(&call.ivs, MODEM_FAST) != 0)
        return -1;
    inband_ivs_set_payload(call.ivs, payload);
    return 0;
}

static int hang_up(void **state)
{
    (void)state;
    mem_deref(call.psap);
    mem_deref(call.ivs);
    return 0;
}

static void step(void)
{
    int16_t *up = call.uplink[call.frame % call.delay_frames];
    int16_t *down = call.downlink[call.frame % call.delay_frames];

    inband_psap_hear(call.psap, call.frame * MODEM_FRAME_SAMPLES, up, MODEM_FRAME_SAMPLES);
    inband_ivs_hear(call.ivs, call.frame * MODEM_FRAME_SAMPLES, down, MODEM_FRAME_SAMPLES);
    if (!inband_ivs_speak(call.ivs, up) || call.uplink_cut)
        memset(up, 0, sizeof(call.uplink[0]));
    call.psap_speaks = inband_psap_speak(call.psap, down);
    call.psap_frames += call.psap_speaks;
    if (!call.psap_speaks || call.downlink_cut)
        memset(down, 0, sizeof(call.downlink[0]));
    call.frame++;

    for (enum inband_psap_event event; (event = inband_psap_next_event(call.psap));) {
        call.psap_events[event]++;
        if (event == INBAND_PSAP_PAYLOAD)
            assert_memory_equal(inband_psap_payload(call.psap), payload, sizeof(payload));
        if (event == INBAND_PSAP_PAYLOAD && call.verdict >= 0)
            inband_psap_acknowledge(call.psap, (unsigned)call.verdict);
    }
    for (enum inband_ivs_event event; (event = inband_ivs_next_event(call.ivs));)
        call.ivs_events[event]++;
}

static void run_for_s(uint32_t seconds)
{
    for (uint32_t i = 0; i < seconds * FRAMES_PER_S; i++)
        step();
}

static void run_until(const unsigned *count)
{
    for (const unsigned before = *count; *count == before; step())
        assert_true(call.frame < 60 * FRAMES_PER_S);
}

static void test_a_pushing_vehicle_is_answered_in_whole_messages_and_the_line_is_freed(void **state)
{
    (void)state;
    run_for_s(1);
    assert_false(call.psap_frames > 0 || inband_psap_mutes(call.psap));
    inband_ivs_push(call.ivs);
    run_until(&call.ivs_events[INBAND_IVS_LINK_ACK]);
    assert_true(inband_psap_mutes(call.psap));

    run_for_s(5);
    assert_int_equal(call.psap_events[INBAND_PSAP_PUSHED], 1);
    assert_int_equal(call.psap_events[INBAND_PSAP_FINISHED], 1);
    assert_int_equal(call.ivs_events[INBAND_IVS_ACKNOWLEDGED], 1);
    assert_int_equal(call.psap_frames % (MODEM_MESSAGE_SAMPLES / MODEM_FRAME_SAMPLES), 0);
    assert_false(call.psap_speaks || inband_psap_mutes(call.psap));
}

static void test_a_vehicle_that_does_not_push_is_pulled_before_t4_ends(void **state)
{
    (void)state;
    inband_psap_expect(call.psap);
    run_for_s(12);
    assert_int_equal(call.psap_events[INBAND_PSAP_SILENCE], 0);
    assert_int_equal(call.ivs_events[INBAND_IVS_ACKNOWLEDGED], 1);
}

static void test_a_send_that_is_broken_off_delays_nothing_whatever_the_lines_delay(void **state)
{
    for (uint32_t delay = 1; delay <= MAX_DELAY_FRAMES; delay++) {
        assert_int_equal(hang_up(state) + answer(state), 0);
        call.delay_frames = delay;
        inband_psap_expect(call.psap);
        inband_ivs_push(call.ivs);
        run_until(&call.psap_events[INBAND_PSAP_PAYLOAD]);

        /* One SEND, three STARTs, and a sync frame with its first version. */
        assert_in_range(call.frame, 1, 20 + 60 + 72 + 3 * delay);
        assert_int_equal(call.ivs_events[INBAND_IVS_FAST_ATTEMPT], 1);
    }
}

static void test_a_late_vehicle_is_muted_from_its_first_frame_but_a_steady_tone_is_not(void **state)
{
    int16_t frame[MODEM_FRAME_SAMPLES];
    struct modem_attempt attempt;

    (void)state;
    call.uplink_cut = call.downlink_cut = true;
    inband_psap_expect(call.psap);
    run_for_s(6);
    modem_attempt_init(&attempt, payload, MODEM_ROBUST);
    for (uint32_t i = 0; i < 10; i++) {
        modem_attempt_write(&attempt, frame, 0, MODEM_FRAME_SAMPLES);
        inband_psap_hear(call.psap, call.frame++ * MODEM_FRAME_SAMPLES, frame, MODEM_FRAME_SAMPLES);
    }
    assert_false(inband_psap_mutes(call.psap));

    run_for_s(1);
    for (size_t at = 0; at < modem_attempt_length(MODEM_ROBUST, 1); at += MODEM_FRAME_SAMPLES) {
        modem_attempt_write(&attempt, frame, at, MODEM_FRAME_SAMPLES);
        inband_psap_hear(call.psap, call.frame++ * MODEM_FRAME_SAMPLES, frame, MODEM_FRAME_SAMPLES);
        assert_true(inband_psap_mutes(call.psap));
    }
}

static void test_silence_ends_with_t4(void **state)
{
    (void)state;
    call.uplink_cut = true;
    inband_psap_expect(call.psap);
    run_until(&call.psap_events[INBAND_PSAP_SILENCE]);
    assert_int_equal(call.frame, 5 * FRAMES_PER_S);
    run_for_s(4);
    assert_false(call.psap_speaks || inband_psap_mutes(call.psap));
    assert_int_equal(call.ivs_events[INBAND_IVS_PSAP_GONE], 1);
}

static void test_a_vehicle_that_cannot_hear_us_ends_with_t8(void **state)
{
    (void)state;
    call.downlink_cut = true;
    inband_psap_expect(call.psap);
    inband_ivs_push(call.ivs);
    run_until(&call.psap_events[INBAND_PSAP_PUSHED]);

    const uint32_t first_start = call.frame;
    run_until(&call.psap_events[INBAND_PSAP_TIMED_OUT]);
    assert_in_range(call.frame - first_start, 20 * FRAMES_PER_S - 1, 20 * FRAMES_PER_S);
}

static void test_no_al_ack_is_sent_until_it_is_given(void **state)
{
    (void)state;
    call.verdict = -1;
    inband_psap_request(call.psap);
    run_until(&call.psap_events[INBAND_PSAP_FINISHED]);
    run_for_s(1);
    assert_int_equal(call.ivs_events[INBAND_IVS_LINK_ACK], 1);
    assert_int_equal(call.ivs_events[INBAND_IVS_ACKNOWLEDGED] + call.ivs_events[INBAND_IVS_CLEARED_DOWN], 0);
}

static void test_a_request_during_the_acknowledgements_follows_them_and_can_clear_down(void **state)
{
    (void)state;
    inband_psap_request(call.psap);
    run_until(&call.psap_events[INBAND_PSAP_PAYLOAD]);
    call.verdict = MODEM_CLEAR_DOWN;
    inband_psap_request(call.psap);
    run_until(&call.ivs_events[INBAND_IVS_CLEARED_DOWN]);
    assert_int_equal(call.psap_events[INBAND_PSAP_PAYLOAD], 2);
    assert_int_equal(call.ivs_events[INBAND_IVS_ACKNOWLEDGED], 1);
}

static void test_a_missed_sync_frame_leaves_time_for_another_within_t4(void **state)
{
    (void)state;
    inband_psap_expect(call.psap);
    call.uplink_cut = true;
    run_for_s(3);
    call.uplink_cut = false;
    run_until(&call.psap_events[INBAND_PSAP_PAYLOAD]);
    assert_int_equal(call.ivs_events[INBAND_IVS_FAST_ATTEMPT], 2);
    assert_int_equal(call.psap_events[INBAND_PSAP_SILENCE], 0);
}

static void test_an_attempt_that_is_lost_is_asked_for_again(void **state)
{
    (void)state;
    inband_psap_request(call.psap);
    run_for_s(2);
    call.uplink_cut = true;
    run_for_s(2);
    call.uplink_cut = false;
    run_until(&call.ivs_events[INBAND_IVS_ACKNOWLEDGED]);
    assert_int_equal(call.ivs_events[INBAND_IVS_FAST_ATTEMPT] + call.ivs_events[INBAND_IVS_ROBUST_ATTEMPT],
                     2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(
            test_a_pushing_vehicle_is_answered_in_whole_messages_and_the_line_is_freed, answer, hang_up),
        cmocka_unit_test_setup_teardown(test_a_vehicle_that_does_not_push_is_pulled_before_t4_ends, answer,
                                        hang_up),
        cmocka_unit_test_setup_teardown(
            test_a_send_that_is_broken_off_delays_nothing_whatever_the_lines_delay, answer, hang_up),
        cmocka_unit_test_setup_teardown(
            test_a_late_vehicle_is_muted_from_its_first_frame_but_a_steady_tone_is_not, answer, hang_up),
        cmocka_unit_test_setup_teardown(test_silence_ends_with_t4, answer, hang_up),
        cmocka_unit_test_setup_teardown(test_a_vehicle_that_cannot_hear_us_ends_with_t8, answer, hang_up),
        cmocka_unit_test_setup_teardown(test_no_al_ack_is_sent_until_it_is_given, answer, hang_up),
        cmocka_unit_test_setup_teardown(
            test_a_request_during_the_acknowledgements_follows_them_and_can_clear_down, answer, hang_up),
        cmocka_unit_test_setup_teardown(test_a_missed_sync_frame_leaves_time_for_another_within_t4, answer,
                                        hang_up),
        cmocka_unit_test_setup_teardown(test_an_attempt_that_is_lost_is_asked_for_again, answer, hang_up),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
