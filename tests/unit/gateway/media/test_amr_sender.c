#include "amr_samples.h"

#include "media/amr/sender.h"

static struct amr_sender *sender;

static void to_sender(const struct rtp_packet *packet, uint64_t now_ms, void *arg)
{
    (void)arg;
    amr_sender_put(sender, packet, now_ms);
}

static void begin_amr(const struct media_format *format, int event_type)
{
    struct media_terms terms = terms_of(address_of("192.0.2.1", 4000), PCMA, event_type);

    begin(PCMA, event_type);
    terms.send_formats[0] = *format;
    playout_set_terms(&playout, &terms);
    playout.sendh = to_sender;
    assert_int_equal(amr_sender_alloc(&sender, format, &playout.timeline, keep_sent, NULL), 0);
}

static int free_sender(void **state)
{
    (void)state;
    sender = mem_deref(sender);
    return 0;
}

static void test_any_packet_time_becomes_frames_of_20_ms(void **state)
{
    static const uint32_t sizes[] = {40, 80, 100, 160, 240, 480, 1200};
    static uint8_t silence[1200];

    memset(silence, ALAW_SILENCE, sizeof(silence));
    for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
        begin_amr(wide, EVENTS);
        for (uint32_t number = 0; number < 2400 / sizes[i]; number++)
            relay(
                (struct rtp_packet){false, PCMA, (uint16_t)number, number * sizes[i], 1, silence, sizes[i]});
        assert_int_equal(sent_count, 15);
        assert_no_gap_in_sequence();
        for (size_t frame = 0; frame < sent_count; frame++) {
            assert_int_equal(ticks_at(frame), frame * 320);
            assert_int_equal(sent[frame].marker, frame == 0);
            assert_int_equal(sent[frame].payload_size, 62); /* no DTX */
        }
        free_sender(state);
    }
}

static void test_loss_shows_in_the_sequence_and_a_pause_in_the_marker(void **state)
{
    struct rtp_packet after_pause = frame_of(1, 10, ALAW_LOUD);

    begin_amr(narrow, EVENTS);
    speak(1, 0, 1, ALAW_LOUD);
    speak(1, 2, 1, ALAW_LOUD);
    speak(1, 1, 2, ALAW_LOUD); /* one late and one repeated */
    after_pause.sequence = 3;
    relay(after_pause);
    assert_int_equal(sent_count, 3);
    assert_true(sequence_at(1) == 2 && ticks_at(1) == 320 && !sent[1].marker);
    assert_true(sequence_at(2) == 3 && ticks_at(2) == 1600 && sent[2].marker);
    free_sender(state);
}

static void assert_next_modes(const char *modes)
{
    const size_t first = sent_count;

    pass_ms((uint32_t)strlen(modes) * RTP_FRAME_MS);
    for (size_t i = 0; modes[i]; i++)
        assert_int_equal(sent[first + i].payload[1] >> 3, modes[i] - '0');
}

static void test_the_mode_follows_requests_in_steps_within_the_mode_set(void **state)
{
    struct media_format format = *narrow;

    format.mode_set = 1 << 1 | 1 << 2 | 1 << 4 | 1 << 6;
    begin_amr(&format, EVENTS);
    playout_set_filler(&playout, FILLER_TONE);
    assert_next_modes("66");
    amr_sender_request_mode(sender, 3);
    assert_next_modes("442222");
    amr_sender_request_mode(sender, 12);
    assert_next_modes("22");
    amr_sender_request_mode(sender, 0);
    assert_next_modes("1111");
    amr_sender_request_mode(sender, AMR_NO_REQUEST);
    assert_next_modes("22446666");
    format.mode_set = 1;
    assert_true(amr_sender_set_format(sender, &format));
    assert_next_modes("00");
    free_sender(state);
}

static void test_a_key_is_timed_at_16_khz_and_g711_goes_on_from_there(void **state)
{
    begin_amr(wide, EVENTS);
    assert_true(playout_press_key(&playout, 5, 100, time_ms));
    pass_ms(160);
    assert_int_equal(sent_count, 8);
    assert_memory_equal(sent[4].payload, "\x05\x8a\x06\x40", 4);
    assert_int_equal(ticks_at(4), 0);
    assert_int_equal(ticks_at(7), 7 * 320);

    amr_sender_hand_back(sender, &playout.timeline);
    playout.sendh = keep_sent;
    speak(1, 0, 1, ALAW_LOUD);
    assert_int_equal(ticks_at(8), 8 * 320);
    assert_no_gap_in_sequence();
    free_sender(state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_any_packet_time_becomes_frames_of_20_ms),
        cmocka_unit_test(test_loss_shows_in_the_sequence_and_a_pause_in_the_marker),
        cmocka_unit_test(test_the_mode_follows_requests_in_steps_within_the_mode_set),
        cmocka_unit_test(test_a_key_is_timed_at_16_khz_and_g711_goes_on_from_there),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
