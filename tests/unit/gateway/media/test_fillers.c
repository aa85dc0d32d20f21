#include "listener.h"

static bool is_audible(size_t index)
{
    return sound_is_audible(sent[index].payload, sent[index].payload_size, AUDIO_PCMA);
}

/* Of the first second sent. */
static int count_cycles(void)
{
    bool was_high = false;
    int cycles = 0;

    for (size_t i = 0; i < 8000; i++) {
        const bool high = g711_alaw2pcm(sent[i / RTP_FRAME_TICKS].payload[i % RTP_FRAME_TICKS]) > 100;

        cycles += high && !was_high;
        was_high = high;
    }
    return cycles;
}

static void test_ringing_is_a_second_of_425_hertz_and_four_of_silence(void **state)
{
    (void)state;
    begin(PCMA, EVENTS);
    for (int i = 0; i < 10; i++) {
        playout_set_filler(&playout, FILLER_RINGING); /* saying so again changes nothing */
        pass_ms(1000);
    }
    assert_int_equal(sent_count, 500);
    assert_int_equal(count_cycles(), 425);
    for (size_t i = 0; i < sent_count; i++)
        assert_int_equal(is_audible(i), i % 250 < 50);
}

static void test_late_timers_cause_no_drift(void **state)
{
    uint64_t seed = 5;

    (void)state;
    begin(PCMA, EVENTS);
    playout_set_filler(&playout, FILLER_TONE);
    const uint64_t start_ms = time_ms;
    while (time_ms < start_ms + 60000) {
        playout_tick(&playout, time_ms);
        assert_int_equal(sent_count, (time_ms - start_ms) / RTP_FRAME_MS + 1);
        time_ms = playout_due_ms(&playout) + seeded_random(&seed) % 50;
    }
    assert_int_equal(ticks_at(sent_count - 1), (sent_count - 1) * RTP_FRAME_TICKS);
    assert_int_equal(count_cycles(), 1000);
}

static void test_a_long_stall_ends_in_no_burst(void **state)
{
    (void)state;
    begin(PCMA, EVENTS);
    playout_set_filler(&playout, FILLER_TONE);
    playout_tick(&playout, time_ms);
    playout_tick(&playout, time_ms + 3000);
    assert_int_equal(sent_count, 2);
    assert_int_equal(ticks_at(1), 24000);
}

static void test_ringing_gives_way_to_speech_and_comes_back_with_sound(void **state)
{
    (void)state;
    begin(PCMA, EVENTS);
    playout_set_filler(&playout, FILLER_RINGING);
    speak(1, 0, 100, ALAW_SILENCE);
    assert_int_equal(count_cycles(), 425);

    speak(1, 100, 1, ALAW_LOUD);
    speak(1, 101, 99, ALAW_SILENCE);
    assert_int_equal(sent_count, 200);
    assert_int_equal(sent[100].payload[0], ALAW_LOUD);

    pass_ms(PLAYOUT_FILLER_RETURN_MS - RTP_FRAME_MS);
    assert_int_equal(sent_count, 200);
    pass_ms(1);
    assert_int_equal(sent_count, 201);
    assert_true(is_audible(200) && sent[200].marker);
    assert_no_gap_in_sequence();
}

static void test_the_filler_returns_at_once_when_the_other_leg_goes(void **state)
{
    (void)state;
    begin(PCMA, EVENTS);
    playout_set_filler(&playout, FILLER_RINGING);
    speak(1, 0, 1, ALAW_LOUD);
    playout_change_leg(&playout);
    pass_ms(1);
    assert_int_equal(sent_count, 2);
}

static void test_echo_returns_speech_while_the_other_leg_is_quiet(void **state)
{
    const struct media_format format = {.codec = AUDIO_PCMA, .payload_type = PCMA};
    const uint8_t own_sample = 0x2a;

    (void)state;
    begin(PCMA, EVENTS);
    playout_set_filler(&playout, FILLER_ECHO);
    for (uint32_t i = 0; i < 2; i++) {
        const struct rtp_packet own = frame_of(9, i, own_sample);

        playout_echo(&playout, &(struct heard_packet){&own, &format, true}, time_ms);
        speak(1, i, 1, ALAW_LOUD);
    }
    assert_int_equal(sent_count, 3);
    assert_int_equal(sent[0].payload[0], own_sample);
    assert_int_equal(sent[1].payload[0], ALAW_LOUD);
    assert_int_equal(sent[2].payload[0], ALAW_LOUD);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_ringing_is_a_second_of_425_hertz_and_four_of_silence),
        cmocka_unit_test(test_late_timers_cause_no_drift),
        cmocka_unit_test(test_a_long_stall_ends_in_no_burst),
        cmocka_unit_test(test_ringing_gives_way_to_speech_and_comes_back_with_sound),
        cmocka_unit_test(test_the_filler_returns_at_once_when_the_other_leg_goes),
        cmocka_unit_test(test_echo_returns_speech_while_the_other_leg_is_quiet),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
