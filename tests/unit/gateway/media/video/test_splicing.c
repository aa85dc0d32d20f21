#include "rig.h"

#include "media/video/payload.h"

static void test_a_packet_goes_on_with_the_numbers_of_the_other_leg(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    send_frame(&caller, DELTA);

    const uint8_t *second = taker.rtp[1].bytes;
    assert_int_equal(taker.rtp_count, 2);
    assert_int_equal(second[1], 0x80 | 97);
    assert_int_equal(wire_get32(second + 8), taker.our_ssrc);
    assert_int_equal(second[16], 3 << 4 | 2);
    assert_int_equal((wire_get32(second + 16) - wire_get32(taker.rtp[0].bytes + 16)) & 0xffffff, 26214);
    assert_int_equal(timestamp_of(&taker, 1) - timestamp_of(&taker, 0), 9000);
    assert_int_equal(wire_get16(second + taker.rtp[1].size - 2), caller.sequence);
    assert_int_equal(count_parts(&caller, PLI), 0);
}

static void test_a_new_source_continues_sequence_timeline_and_picture_numbers(void **state)
{
    (void)state;
    send_frame(&taker, KEY);
    pass_time(2000);
    video_relay_join(colleague.relay, caller.relay, now_ms);
    send_frame(&taker, KEY);
    send_frame(&colleague, DELTA);
    send_frame(&colleague, KEY);

    assert_int_equal(caller.rtp_count, 2);
    assert_int_equal(wire_get32(caller.rtp[1].bytes + 8), caller.our_ssrc);
    assert_int_equal(sequence_of(&caller, 1), sequence_of(&caller, 0) + 1);
    assert_int_equal(timestamp_of(&caller, 1) - timestamp_of(&caller, 0), 2000 * 90);
    assert_int_equal(wire_get16(caller.rtp[1].bytes + PAYLOAD_OFFSET + 2),
                     wire_get16(caller.rtp[0].bytes + PAYLOAD_OFFSET + 2) + 1);
    assert_int_equal((wire_get32(caller.rtp[1].bytes + 16) - wire_get32(caller.rtp[0].bytes + 16)) & 0xffffff,
                     2 << 18);
}

static void test_a_join_asks_for_a_key_frame_until_one_comes(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    video_relay_join(caller.relay, colleague.relay, now_ms);
    assert_int_equal(count_parts(&caller, PLI), 1);
    assert_int_equal(word_of_last(&caller, PLI, 0), caller.ssrc);

    send_frame(&caller, DELTA);
    pass_time(1000);
    assert_int_equal(colleague.rtp_count, 0);
    assert_int_equal(count_parts(&caller, PLI), 3);

    send_frame(&caller, KEY);
    pass_time(1000);
    assert_int_equal(colleague.rtp_count, 1);
    assert_int_equal(count_parts(&caller, PLI), 3);
}

static void test_a_camera_without_key_frames_is_shown_after_three_seconds(void **state)
{
    (void)state;
    for (int i = 0; i < 31; i++) {
        send_frame(&caller, DELTA);
        pass_time(100);
    }
    assert_int_equal(taker.rtp_count, 1);
}

static void test_a_path_that_comes_up_and_the_end_of_hold_each_start_with_a_key_frame(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    video_relay_refresh(taker.relay, now_ms);
    send_frame(&caller, DELTA);
    assert_int_equal(count_parts(&caller, PLI), 1);
    send_frame(&caller, KEY);

    taker.terms.send = false;
    video_relay_set_terms(taker.relay, &taker.terms, now_ms);
    send_frame(&caller, KEY);
    pass_time(1000);
    taker.terms.send = true;
    video_relay_set_terms(taker.relay, &taker.terms, now_ms);
    send_frame(&caller, DELTA);
    assert_int_equal(count_parts(&caller, PLI), 2);
    assert_int_equal(taker.rtp_count, 2);
}

static void test_nothing_passes_between_different_codecs_or_from_a_freed_relay(void **state)
{
    (void)state;
    taker.terms.codec = VIDEO_H264;
    video_relay_set_terms(taker.relay, &taker.terms, now_ms);
    send_frame(&caller, KEY);
    assert_int_equal(taker.rtp_count, 0);

    video_relay_join(caller.relay, colleague.relay, now_ms);
    colleague.relay = mem_deref(colleague.relay);
    send_frame(&caller, KEY);
    assert_int_equal(colleague.rtp_count, 0);
}

static void test_another_source_takes_over_only_once_the_first_is_silent(void **state)
{
    (void)state;
    send_frame(&caller, KEY);
    caller.ssrc++;
    caller.sequence += 30000;
    send_frame(&caller, KEY);
    assert_int_equal(taker.rtp_count, 1);

    pass_time(200);
    send_frame(&caller, KEY);
    assert_int_equal(sequence_of(&taker, 1), sequence_of(&taker, 0) + 1);
}

static void test_a_late_packet_from_before_the_splice_takes_no_number_of_the_former_source(void **state)
{
    (void)state;
    send_frame(&caller, KEY);

    const struct sent late = film(&caller, DELTA);
    send_frame(&caller, DELTA);
    video_relay_refresh(taker.relay, now_ms);
    send_frame(&caller, KEY);
    deliver(&caller, &late);
    assert_int_equal(taker.rtp_count, 3);
}

static void test_padding_is_kept_and_other_extensions_are_not(void **state)
{
    uint8_t probe[] = {0xb0, 96, 0,   0,   0, 0, 0, 0, 0,    0, 0x20, 0, 0x10, 0, 0, 3, /* two-byte form */
                       9,    2,  'x', 'x', 0, 2, 3, 0, 0x70, 0, 0,    0, 0,    0, 0, 4};

    (void)state;
    send_frame(&caller, KEY);
    wire_put16(probe + 2, ++caller.sequence);
    assert_true(video_relay_take_rtp(caller.relay, probe, sizeof(probe), now_ms));

    const uint8_t *passed = taker.rtp[1].bytes;
    assert_int_equal(taker.rtp[1].size, PAYLOAD_OFFSET + 4);
    assert_int_equal(passed[0], 0xb0);
    assert_int_equal(passed[PAYLOAD_OFFSET + 3], 4);
    assert_int_equal((wire_get32(passed + 16) - wire_get32(taker.rtp[0].bytes + 16)) & 0xffffff,
                     0x7000 - 26214);
}

#define STARTS(codec, ...)                                                                                   \
    video_payload_starts_key_frame(codec, (const uint8_t[]){__VA_ARGS__},                                    \
                                   sizeof((const uint8_t[]){__VA_ARGS__}))

static void test_key_frames_are_known_in_each_form_of_both_codecs(void **state)
{
    (void)state;
    assert_true(STARTS(VIDEO_VP8, 0x10, 0x50));
    assert_true(STARTS(VIDEO_VP8, 0x90, 0xe0, 0x81, 0x01, 0x01, 0x21, 0x50));
    assert_true(STARTS(VIDEO_VP8, 0x90, 0x80, 0x01, 0x50));
    assert_false(STARTS(VIDEO_VP8, 0x10, 0x51));
    assert_false(STARTS(VIDEO_VP8, 0x00, 0x50));
    assert_false(STARTS(VIDEO_VP8, 0x11, 0x50));
    assert_false(STARTS(VIDEO_VP8, 0x90, 0x80, 0x80, 0x00));

    assert_true(STARTS(VIDEO_H264, 0x67, 0x42));
    assert_true(STARTS(VIDEO_H264, 0x78, 0, 2, 0x09, 0x10, 0, 2, 0x67, 0x42));
    assert_true(STARTS(VIDEO_H264, 0x7c, 0x87, 0x42));
    assert_false(STARTS(VIDEO_H264, 0x7c, 0x07, 0x42));
    assert_false(STARTS(VIDEO_H264, 0x78, 0xff, 0xff, 0x41, 0x67));
    assert_false(STARTS(VIDEO_H264, 0x41, 0x9a));
}

static void mangle(struct sent *packet, uint64_t *seed)
{
    packet->bytes[seeded_random(seed) % packet->size] = (uint8_t)seeded_random(seed);
    packet->size -= seeded_random(seed) % 2 * (seeded_random(seed) % packet->size);
}

/* From a block of the exact size, so that a sanitizer sees any reading past it. */
static void deliver_exactly(struct side *side, const struct sent *packet, bool is_rtcp)
{
    uint8_t *copy = mem_alloc(packet->size, NULL);

    memcpy(copy, packet->bytes, packet->size);
    if (is_rtcp)
        video_relay_take_rtcp(side->relay, copy, packet->size, now_ms);
    else
        (void)video_relay_take_rtp(side->relay, copy, packet->size, now_ms);
    mem_deref(copy);
}

static void act_at_random(struct sent delayed[2], uint64_t *seed)
{
    const size_t who = seeded_random(seed) % 2;
    struct side *side = who ? &taker : &colleague;
    struct sent packet = film(side, seeded_random(seed) % 8 ? DELTA : KEY);
    const uint32_t action = seeded_random(seed) % 40;

    if (action == 0)
        video_relay_join(caller.relay, side->relay, now_ms);
    if (action == 1 || delayed[who].size == 0)
        delayed[who] = packet;
    if (action == 2)
        packet = delayed[who];
    if (action == 3 || action == 4)
        mangle(&packet, seed);
    if (action == 5 && caller.rtp_count > 0)
        SEND_PART(&caller, NACK, caller.our_ssrc,
                  (uint32_t)sequence_of(&caller, seeded_random(seed) % caller.rtp_count) << 16 | 5);
    if (action == 6 && side->rtcp_count > 0) {
        packet = side->rtcp[side->rtcp_count - 1];
        mangle(&packet, seed);
    }
    if (action != 1)
        deliver_exactly(side, &packet, action == 6);
    pass_time(seeded_random(seed) % 40);
}

static void test_whatever_happens_one_sequence_number_never_bears_two_packets(void **state)
{
    struct sent delayed[2] = {0};
    uint64_t seed = 112;

    (void)state;
    for (int i = 0; i < 2000; i++)
        act_at_random(delayed, &seed);

    assert_in_range(caller.rtp_count, 300, MAX_SENT);
    for (size_t i = 0; i < caller.rtp_count; i++) {
        assert_int_equal(wire_get32(caller.rtp[i].bytes + 8), caller.our_ssrc);
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (sequence_of(&caller, earlier) == sequence_of(&caller, i))
                assert_memory_equal(caller.rtp[earlier].bytes, caller.rtp[i].bytes, caller.rtp[i].size);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RELAY_TEST(test_a_packet_goes_on_with_the_numbers_of_the_other_leg),
        RELAY_TEST(test_a_new_source_continues_sequence_timeline_and_picture_numbers),
        RELAY_TEST(test_a_join_asks_for_a_key_frame_until_one_comes),
        RELAY_TEST(test_a_camera_without_key_frames_is_shown_after_three_seconds),
        RELAY_TEST(test_a_path_that_comes_up_and_the_end_of_hold_each_start_with_a_key_frame),
        RELAY_TEST(test_nothing_passes_between_different_codecs_or_from_a_freed_relay),
        RELAY_TEST(test_another_source_takes_over_only_once_the_first_is_silent),
        RELAY_TEST(test_a_late_packet_from_before_the_splice_takes_no_number_of_the_former_source),
        RELAY_TEST(test_padding_is_kept_and_other_extensions_are_not),
        RELAY_TEST(test_key_frames_are_known_in_each_form_of_both_codecs),
        RELAY_TEST(test_whatever_happens_one_sequence_number_never_bears_two_packets),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
