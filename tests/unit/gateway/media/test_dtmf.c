#include "listener.h"

enum {
    THEIR_EVENTS = 96,
};

static void relay_event(uint32_t ssrc, uint16_t sequence, uint32_t timestamp, struct dtmf_event event)
{
    uint8_t payload[DTMF_EVENT_SIZE];

    dtmf_event_write(payload, &event);
    relay((struct rtp_packet){event.duration_ticks == 160, EVENTS, sequence, timestamp, ssrc, payload, 4});
}

/* 100 ms in seven packets, of which the last three tell of the end. A bit in `lost` stands for each. */
static void relay_key(uint8_t code, uint32_t number, unsigned lost)
{
    for (uint32_t i = 0; i < 7; i++) {
        if (!(lost >> i & 1))
            relay_event(1, number + i, number * 160, (struct dtmf_event){code, i >= 4, 160 * MIN(i + 1, 5)});
        pass_ms(RTP_FRAME_MS);
    }
}

static struct dtmf_event event_at(size_t index)
{
    struct dtmf_event event = {0};

    assert_int_equal(sent[index].payload_type, THEIR_EVENTS);
    assert_true(dtmf_event_parse(&event, &sent[index]));
    return event;
}

static void assert_key_of_100_ms_at(size_t first, uint8_t code)
{
    for (size_t i = 0; i < 7; i++) {
        assert_int_equal(event_at(first + i).code, code);
        assert_int_equal(event_at(first + i).duration_ticks, 160 * MIN(i + 1, 5));
        assert_int_equal(event_at(first + i).end, i >= 4);
        assert_int_equal(sent[first + i].timestamp, sent[first].timestamp);
        assert_int_equal(sent[first + i].marker, i == 0);
    }
}

static void on_digit(char digit, void *arg)
{
    char *digits = arg;

    digits[strlen(digits)] = digit;
}

/* librem's decoder listens to all that was sent. */
static void assert_tones_say(const char *expected)
{
    char digits[64] = "";
    struct dtmf_dec *decoder = NULL;

    assert_int_equal(dtmf_dec_alloc(&decoder, 8000, 1, on_digit, digits), 0);
    for (size_t i = 0; i < sent_count; i++) {
        assert_int_equal(sent[i].payload_type, PCMU);
        for (size_t j = 0; j < sent[i].payload_size; j++)
            dtmf_dec_probe(decoder, &(int16_t){g711_ulaw2pcm(sent[i].payload[j])}, 1);
    }
    mem_deref(decoder);
    assert_string_equal(digits, expected);
}

static void test_an_event_passes_with_the_other_payload_type_and_all_its_ends(void **state)
{
    (void)state;
    begin(PCMU, THEIR_EVENTS);
    speak(1, 0, 2, ALAW_LOUD);
    relay_key(11, 2, 0);
    speak(1, 9, 1, ALAW_LOUD);

    assert_int_equal(sent_count, 10);
    assert_no_gap_in_sequence();
    assert_key_of_100_ms_at(2, 11);
    assert_int_equal(ticks_at(2), 2 * 160);
    assert_int_equal(ticks_at(9), 9 * 160);
}

static void test_an_event_numbered_apart_from_the_speech_stays_one_key(void **state)
{
    (void)state;
    begin(PCMU, THEIR_EVENTS);
    for (uint32_t i = 0; i < 5; i++) {
        relay_event(2, 500 + i, 777777, (struct dtmf_event){3, i == 4, 160 * (i + 1)});
        speak(1, i, 1, ALAW_LOUD);
    }
    assert_no_gap_in_sequence();
    for (size_t i = 0; i < 10; i += 2) {
        assert_int_equal(ticks_at(i), 0);
        assert_int_equal(sent[i].marker, i == 0);
    }
}

static void test_every_key_becomes_its_tones_for_a_peer_without_events(void **state)
{
    (void)state;
    begin(PCMU, NO_EVENTS);
    for (uint8_t code = 0; code <= 16; code++) { /* 16 is a hook flash, which has no sound */
        relay_key(code, code * 10U, 0);
        speak(1, code * 10U + 7, 3, ALAW_SILENCE);
    }
    assert_no_gap_in_sequence();
    assert_tones_say("0123456789*#ABCD");
}

static void test_a_key_sounds_once_whichever_of_its_packets_are_lost(void **state)
{
    (void)state;
    for (unsigned lost = 0; lost < 0x7f; lost++) {
        begin(PCMU, NO_EVENTS);
        relay_key(1, 0, lost);
        relay_key(1, 7, 0);
        relay_event(1, 6, 0, (struct dtmf_event){1, true, 800}); /* a straggler */
        pass_ms(1000);
        assert_tones_say("11");
        assert_int_equal(playout_due_ms(&playout), PLAYOUT_NEVER);
    }
}

static void test_a_key_whose_end_never_comes_falls_silent(void **state)
{
    (void)state;
    begin(PCMU, NO_EVENTS);
    relay_key(5, 0, 0x70);
    pass_ms(2000);
    assert_in_range(sent_count, 5, 20);
    assert_tones_say("5");
}

static void test_our_own_keys_go_out_as_events_in_place_of_speech(void **state)
{
    (void)state;
    begin(PCMU, THEIR_EVENTS);
    assert_true(playout_press_key(&playout, 4, 100, time_ms));
    assert_true(playout_press_key(&playout, 4, 100, time_ms));
    speak(1, 0, 20, ALAW_LOUD);

    assert_int_equal(sent_count, 20);
    assert_no_gap_in_sequence();
    assert_key_of_100_ms_at(0, 4);
    assert_key_of_100_ms_at(8, 4);
    assert_int_equal(ticks_at(8), 8 * 160);
    assert_int_equal(ticks_at(19), 19 * 160);
    assert_int_equal(sent[19].payload[0], ULAW_LOUD);
}

static void test_our_keys_and_the_other_legs_wait_for_each_other(void **state)
{
    (void)state;
    begin(PCMU, THEIR_EVENTS);
    relay_key(1, 0, 0);
    assert_true(playout_press_key(&playout, 2, 100, time_ms));
    relay_key(3, 7, 0);
    pass_ms(1000);
    assert_key_of_100_ms_at(0, 1);
    assert_key_of_100_ms_at(7, 2);
    assert_key_of_100_ms_at(15, 3);
}

static void test_a_key_lasts_as_long_as_asked_within_the_limits(void **state)
{
    const uint32_t asked_and_given_ms[][2] = {
        {0, 40}, {41, 41}, {250, 250}, {5000, 5000}, {UINT32_MAX, 5000}};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(asked_and_given_ms); i++) {
        begin(PCMU, THEIR_EVENTS);
        assert_true(playout_press_key(&playout, 0, asked_and_given_ms[i][0], time_ms));
        pass_ms(6000);
        assert_int_equal(event_at(sent_count - 2).duration_ticks, asked_and_given_ms[i][1] * 8);
    }
    for (size_t i = 0; i <= DTMF_MAX_QUEUED; i++)
        assert_int_equal(playout_press_key(&playout, 0, 100, time_ms), i < DTMF_MAX_QUEUED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_an_event_passes_with_the_other_payload_type_and_all_its_ends),
        cmocka_unit_test(test_an_event_numbered_apart_from_the_speech_stays_one_key),
        cmocka_unit_test(test_every_key_becomes_its_tones_for_a_peer_without_events),
        cmocka_unit_test(test_a_key_sounds_once_whichever_of_its_packets_are_lost),
        cmocka_unit_test(test_a_key_whose_end_never_comes_falls_silent),
        cmocka_unit_test(test_our_own_keys_go_out_as_events_in_place_of_speech),
        cmocka_unit_test(test_our_keys_and_the_other_legs_wait_for_each_other),
        cmocka_unit_test(test_a_key_lasts_as_long_as_asked_within_the_limits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
