#include "rig.h"

enum {
    REMB_NAME = 0x52454d42,
};

static void test_pli_and_fir_cross_the_bridge_at_most_twice_a_second(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    SEND_PART(&taker, PLI, taker.our_ssrc);
    assert_int_equal(count_parts(&caller, PLI), 1);

    for (uint32_t i = 0; i < 20; i++)
        SEND_PART(&taker, FIR, 0, taker.our_ssrc, i << 24);
    pass_time(400);
    assert_int_equal(count_parts(&caller, PLI), 1);
    pass_time(2000);
    assert_int_equal(count_parts(&caller, PLI), 2);
}

static void test_a_request_that_waits_is_dropped_when_a_key_frame_comes(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    SEND_PART(&taker, PLI, taker.our_ssrc);
    SEND_PART(&taker, PLI, taker.our_ssrc);
    send_frame(&caller, KEY);
    pass_time(1000);
    assert_int_equal(count_parts(&caller, PLI), 1);
}

static void test_a_peer_gets_only_the_feedback_that_it_agreed_to(void **state)
{
    (void)state;
    caller.terms.feedback = VIDEO_FEEDBACK_FIR;
    video_relay_set_terms(caller.relay, &caller.terms, now_ms);
    send_frame(&caller, KEY);
    caller.sequence++;
    send_frame(&caller, DELTA);
    SEND_PART(&taker, REMB, 0, REMB_NAME, 1 << 24 | 100000, taker.our_ssrc);
    for (uint32_t i = 0; i < 2; i++) {
        SEND_PART(&taker, PLI, taker.our_ssrc);
        assert_int_equal(word_of_last(&caller, FIR, 1), caller.ssrc);
        assert_int_equal(word_of_last(&caller, FIR, 2), i << 24);
        pass_time(500);
    }
    assert_int_equal(count_parts(&caller, PLI) + count_parts(&caller, NACK) + count_parts(&caller, REMB), 0);
}

static void test_feedback_about_the_audio_is_left_alone(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    SEND_PART(&taker, PLI, 7);
    SEND_PART(&taker, FIR, 0, 7, 0);
    SEND_PART(&taker, NACK, 7, (uint32_t)sequence_of(&taker, 0) << 16);
    SEND_PART(&taker, REMB, 0, REMB_NAME, 1 << 24 | 100000, 7);
    pass_time(100);
    assert_int_equal(count_parts(&caller, PLI) + count_parts(&caller, REMB), 0);
    assert_int_equal(taker.rtp_count, 1);
}

static void test_a_nack_is_answered_with_the_same_bytes_without_troubling_the_sender(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++)
        send_frame(&caller, i ? DELTA : KEY);
    pass_time(900);
    SEND_PART(&taker, NACK, taker.our_ssrc, (uint32_t)sequence_of(&taker, 1) << 16 | 2);

    assert_int_equal(taker.rtp_count, 6);
    assert_memory_equal(taker.rtp[4].bytes, taker.rtp[1].bytes, taker.rtp[1].size);
    assert_memory_equal(taker.rtp[5].bytes, taker.rtp[3].bytes, taker.rtp[3].size);
    assert_int_equal(count_parts(&caller, NACK), 0);
}

static void test_repeats_are_limited_in_number_age_and_depth(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    for (int i = 0; i < 100; i++) {
        SEND_PART(&taker, NACK, taker.our_ssrc, (uint32_t)sequence_of(&taker, 0) << 16);
        pass_time(5);
    }
    assert_int_equal(taker.rtp_count, 1 + 4);

    send_frame(&caller, DELTA);
    pass_time(1000);
    SEND_PART(&taker, NACK, taker.our_ssrc, (uint32_t)sequence_of(&taker, 5) << 16);
    assert_int_equal(taker.rtp_count, 6);

    for (int i = 0; i < 513; i++)
        send_frame(&caller, DELTA);
    SEND_PART(&taker, NACK, taker.our_ssrc, (uint32_t)sequence_of(&taker, 6) << 16 | 1);
    assert_int_equal(taker.rtp_count, 6 + 513 + 1);
    assert_int_equal(sequence_of(&taker, 6 + 513), sequence_of(&taker, 7));
    assert_int_equal(count_parts(&caller, NACK), 0);
}

static void send_large_frames_and_lose_them(size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct sent packet = film(&caller, KEY);

        packet.size = 1000;
        deliver(&caller, &packet);
    }
    for (size_t i = 0, first = taker.rtp_count - count; i < count; i++)
        SEND_PART(&taker, NACK, taker.our_ssrc, (uint32_t)sequence_of(&taker, first + i) << 16);
}

static void test_after_a_burst_repeats_take_a_quarter_of_what_is_sent(void **state)
{
    (void)state;
    send_large_frames_and_lose_them(40);
    assert_int_equal(taker.rtp_count, 40 + 24);
    send_large_frames_and_lose_them(40);
    assert_int_equal(taker.rtp_count, 40 + 24 + 40 + 10);
}

static void test_loss_on_the_way_to_us_is_asked_for_at_once_and_until_it_is_repaired(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++)
        send_frame(&caller, KEY);

    const struct sent lost[] = {film(&caller, DELTA), film(&caller, DELTA)}; /* across the wrap */
    send_frame(&caller, DELTA);
    assert_int_equal(word_of_last(&caller, NACK, 0), caller.ssrc);
    assert_int_equal(word_of_last(&caller, NACK, 1), 0xffff0001);

    deliver(&caller, &lost[0]);
    deliver(&caller, &lost[0]);
    assert_int_equal(taker.rtp_count, 6);
    assert_int_equal(sequence_of(&taker, 5), sequence_of(&taker, 3) + 1);
    pass_time(3000);
    assert_int_equal(word_of_last(&caller, NACK, 1), 0);
    assert_int_equal(count_parts(&caller, NACK), 5);
}

static void test_a_nack_for_what_we_never_passed_on_reaches_the_sender_in_its_own_numbers(void **state)
{
    (void)state;
    send_frame(&caller, DELTA);

    /* The start of a key frame comes late, so that what follows it has been dropped. */
    const struct sent start = film(&caller, KEY);
    const struct sent rest = film(&caller, DELTA);
    deliver(&caller, &rest);
    deliver(&caller, &start);
    send_frame(&caller, DELTA);
    SEND_PART(&taker, NACK, taker.our_ssrc, (uint32_t)(sequence_of(&taker, 0) + 1) << 16);
    assert_int_equal(word_of_last(&caller, NACK, 1), (uint32_t)wire_get16(rest.bytes + 2) << 16);

    deliver(&caller, &rest);
    assert_int_equal(sequence_of(&taker, 2), sequence_of(&taker, 0) + 1);
}

static void test_after_an_outage_a_key_frame_is_asked_for_instead(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    caller.sequence += 200;
    send_frame(&caller, DELTA);
    assert_int_equal(count_parts(&caller, NACK), 0);
    assert_int_equal(count_parts(&caller, PLI), 1);
}

static uint32_t last_bitrate(const struct side *side)
{
    const uint32_t word = word_of_last(side, REMB, 2);

    assert_int_equal(word_of_last(side, REMB, 1), REMB_NAME);
    assert_int_equal(word_of_last(side, REMB, 3), side->ssrc);
    return (word & 0x3ffff) << (word >> 18 & 0x3f);
}

static void test_the_receivers_estimate_reaches_the_sender_and_goes_with_the_receiver(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    SEND_PART(&taker, REMB, 0, REMB_NAME, 2 << 24 | 63 << 18 | 1, 7, taker.our_ssrc);
    SEND_PART(&taker, REMB, 0, REMB_NAME, 2 << 24 | 3 << 18 | 50000, 7, taker.our_ssrc);
    pass_time(1000);
    assert_int_equal(count_parts(&caller, REMB), 1);
    assert_int_equal(last_bitrate(&caller), 400000);

    video_relay_join(caller.relay, colleague.relay, now_ms);
    pass_time(100);
    assert_int_equal(last_bitrate(&caller), 10000000);
}

static void test_a_browser_is_allowed_its_speech_on_top_of_the_estimate(void **state)
{
    (void)state;
    caller.terms.estimate_covers_speech = true;
    video_relay_set_terms(caller.relay, &caller.terms, now_ms);
    send_frame(&caller, KEY);
    SEND_PART(&taker, REMB, 0, REMB_NAME, 1 << 24 | 90000, taker.our_ssrc);
    pass_time(100);
    assert_int_equal(last_bitrate(&caller), 140000);
}

/* Twenty packets in a reporting interval, of which `lost` are missing at first. Returns the word of loss. */
static uint32_t loss_reported(size_t lost, uint32_t lost_by_taker_so_far)
{
    struct sent late[19];

    for (size_t i = 0; i < lost; i++)
        late[i] = film(&caller, DELTA);
    for (size_t i = lost; i < 20; i++)
        send_frame(&caller, DELTA);
    pass_time(50);
    for (size_t i = 0; i < lost; i++)
        deliver(&caller, &late[i]);
    SEND_PART(&taker, RR_WITH_BLOCK, taker.our_ssrc, lost_by_taker_so_far, (uint32_t)taker.rtp_count, 0, 0,
              0);
    pass_time(950);
    assert_int_equal(word_of_last(&caller, RR_WITH_BLOCK, 0), caller.ssrc);
    assert_int_equal(word_of_last(&caller, RR_WITH_BLOCK, 2) & 0xffff, caller.sequence);
    return word_of_last(&caller, RR_WITH_BLOCK, 1);
}

static void test_receiver_reports_tell_of_the_worse_hop_even_if_its_loss_was_repaired(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    pass_time(1);
    assert_int_equal(loss_reported(0, 0), 0);
    assert_int_equal(loss_reported(5, 0), 64U << 24 | 5);
    assert_int_equal(loss_reported(5, 10), 128U << 24 | 15);
    assert_int_equal(loss_reported(0, 10), 15);
    assert_int_equal(loss_reported(0, 0xffffff), 15);
}

static void test_a_sender_report_is_answered_and_translated_to_our_timeline(void **state)
{
    (void)state;
    send_frame(&caller, KEY);

    /* The frame was 40 ms old when it reached us. */
    SEND_PART(&caller, SR_ALONE, 0x11112222, 0x33334444, caller.timestamp + 40 * 90, 1, 7);
    pass_time(100);
    assert_int_equal(word_of_last(&caller, RR_WITH_BLOCK, 4), 0x22223333);
    assert_int_equal(word_of_last(&caller, RR_WITH_BLOCK, 5), 6553);
    assert_int_equal(word_of_last(&taker, SR_ALONE, 0), 2208988800U + 100);
    assert_int_equal(word_of_last(&taker, SR_ALONE, 2) - timestamp_of(&taker, 0), 140 * 90);
    assert_int_equal(word_of_last(&taker, SR_ALONE, 3), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RELAY_TEST(test_pli_and_fir_cross_the_bridge_at_most_twice_a_second),
        RELAY_TEST(test_a_request_that_waits_is_dropped_when_a_key_frame_comes),
        RELAY_TEST(test_a_peer_gets_only_the_feedback_that_it_agreed_to),
        RELAY_TEST(test_feedback_about_the_audio_is_left_alone),
        RELAY_TEST(test_a_nack_is_answered_with_the_same_bytes_without_troubling_the_sender),
        RELAY_TEST(test_repeats_are_limited_in_number_age_and_depth),
        RELAY_TEST(test_after_a_burst_repeats_take_a_quarter_of_what_is_sent),
        RELAY_TEST(test_loss_on_the_way_to_us_is_asked_for_at_once_and_until_it_is_repaired),
        RELAY_TEST(test_a_nack_for_what_we_never_passed_on_reaches_the_sender_in_its_own_numbers),
        RELAY_TEST(test_after_an_outage_a_key_frame_is_asked_for_instead),
        RELAY_TEST(test_the_receivers_estimate_reaches_the_sender_and_goes_with_the_receiver),
        RELAY_TEST(test_a_browser_is_allowed_its_speech_on_top_of_the_estimate),
        RELAY_TEST(test_receiver_reports_tell_of_the_worse_hop_even_if_its_loss_was_repaired),
        RELAY_TEST(test_a_sender_report_is_answered_and_translated_to_our_timeline),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
