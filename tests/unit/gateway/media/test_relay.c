#include "listener.h"

#include <stdlib.h>

static void test_speech_of_any_length_passes_bit_for_bit(void **state)
{
    const size_t sizes[] = {1, 80, 240, RTP_MAX_PACKET_SIZE - RTP_FIXED_HEADER_SIZE};
    uint8_t bytes[RTP_MAX_PACKET_SIZE];
    struct rtp_packet packet = {.payload_type = PCMA, .payload = bytes};

    (void)state;
    for (size_t i = 0; i < sizeof(bytes); i++)
        bytes[i] = (uint8_t)i;
    begin(PCMA, EVENTS);
    for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
        packet.payload_size = sizes[i];
        relay(packet);
        assert_int_equal(sent[i].payload_size, sizes[i]);
        assert_memory_equal(sent[i].payload, bytes, sizes[i]);
        assert_int_equal(ticks_at(i), packet.timestamp);
        packet.sequence++;
        packet.timestamp += sizes[i];
    }
}

static void test_each_law_converts_to_a_near_sample_of_the_other(void **state)
{
    (void)state;
    for (int i = 0; i < 256; i++) {
        const uint8_t byte = (uint8_t)i;
        uint8_t other;

        sound_convert(&other, &byte, 1, AUDIO_PCMA);
        assert_true(abs(g711_ulaw2pcm(other) - g711_alaw2pcm(byte)) <= 8 + abs(g711_alaw2pcm(byte)) / 16);
        sound_convert(&other, &byte, 1, AUDIO_PCMU);
        assert_true(abs(g711_alaw2pcm(other) - g711_ulaw2pcm(byte)) <= 8 + abs(g711_ulaw2pcm(byte)) / 16);
    }
}

static void test_every_change_of_source_runs_on_with_a_marker(void **state)
{
    (void)state;
    begin(PCMA, EVENTS);
    playout_set_filler(&playout, FILLER_RINGING);
    pass_ms(100);
    speak(1, 65533, 5, ALAW_LOUD);
    speak(2, 7, 5, ALAW_LOUD);     /* another SSRC */
    speak(2, 20000, 5, ALAW_LOUD); /* a restart */
    for (uint32_t i = 0; i < 10; i++) {
        struct rtp_packet packet = frame_of(2, 20005 + i, ALAW_LOUD);

        packet.timestamp += i < 5 ? 900000 : 5; /* a jump ahead, then one back */
        relay(packet);
        pass_ms(RTP_FRAME_MS);
    }
    playout_change_leg(&playout);
    speak(2, 20017, 5, ALAW_LOUD);

    assert_int_equal(sent_count, 35);
    assert_no_gap_in_sequence();
    for (size_t i = 0; i < sent_count; i++) {
        assert_int_equal(ticks_at(i), i * RTP_FRAME_TICKS);
        assert_int_equal(sent[i].marker, i % 5 == 0);
    }
}

static void test_neither_a_silence_nor_a_stall_is_taken_for_a_jump(void **state)
{
    struct rtp_packet packet = frame_of(1, 1, ALAW_LOUD);

    (void)state;
    begin(PCMA, EVENTS);
    speak(1, 0, 1, ALAW_LOUD);
    pass_ms(10000);
    packet.timestamp = 80163;
    relay(packet);
    pass_ms(3000);
    packet.sequence++;
    packet.timestamp += RTP_FRAME_TICKS;
    relay(packet);
    assert_int_equal(ticks_at(1), 80163);
    assert_int_equal(ticks_at(2), 80163 + RTP_FRAME_TICKS);
}

static void test_a_hold_sends_nothing_and_shows_as_time_but_not_as_loss(void **state)
{
    (void)state;
    begin(PCMA, EVENTS);
    playout_set_filler(&playout, FILLER_TONE);
    speak(1, 0, 1, ALAW_LOUD);
    agree(PCMA, EVENTS, false);
    assert_true(playout_press_key(&playout, 1, 100, time_ms));
    speak(1, 1, 49, ALAW_LOUD);
    pass_ms(1000);
    agree(PCMA, EVENTS, true);
    speak(1, 100, 1, ALAW_LOUD);

    assert_int_equal(sent_count, 2);
    assert_no_gap_in_sequence();
    assert_int_equal(ticks_at(1), 16000);
    assert_true(sent[1].marker);
}

static void test_a_straggler_from_before_a_change_takes_no_used_number(void **state)
{
    (void)state;
    begin(PCMA, EVENTS);
    speak(1, 0, 3, ALAW_LOUD);
    speak(2, 11, 1, ALAW_LOUD);
    speak(2, 10, 1, ALAW_LOUD);
    speak(2, 12, 1, ALAW_LOUD);
    assert_int_equal(sent_count, 5);
    assert_no_gap_in_sequence();
}

/* Sends a packet and checks its numbers against a count of the comfort noise before it. */
static void check_arrival(uint32_t first, uint32_t index, const bool *noise)
{
    struct rtp_packet packet = frame_of(1, first + index, ALAW_LOUD);
    const size_t before = sent_count;
    uint32_t left_out = 0;

    packet.payload_type = noise[index] ? COMFORT_NOISE : PCMA;
    relay(packet);
    pass_ms(RTP_FRAME_MS);
    assert_int_equal(sent_count, before + !noise[index]);
    if (noise[index])
        return;
    for (uint32_t i = 0; i < index; i++)
        left_out += noise[i];
    assert_int_equal(sequence_at(before), index - left_out);
    assert_int_equal(ticks_at(before), index * RTP_FRAME_TICKS);
}

static void test_loss_order_and_repeats_show_but_comfort_noise_does_not(void **state)
{
    enum {
        LOST,
        LATE,
        TWICE,
        NOISE,
        FATES = 8,
        COUNT = 300
    };
    uint64_t seed = 3;

    (void)state;
    for (int round = 0; round < 100; round++) {
        const uint32_t first = seeded_random(&seed);
        bool noise[COUNT] = {0};
        uint32_t late = 0;

        begin(PCMA, EVENTS);
        check_arrival(first, 0, noise);
        for (uint32_t i = 1; i < COUNT; i++) {
            const uint32_t fate = seeded_random(&seed) % FATES;

            noise[i] = fate == NOISE;
            if (fate == LATE && !late)
                late = i;
            else if (fate != LOST)
                check_arrival(first, i, noise);
            if (fate == TWICE)
                check_arrival(first, i, noise);
            if (late && i == late + 1 + first % 40) {
                check_arrival(first, late, noise);
                late = 0;
            }
        }
    }
}

static void test_whatever_happens_speech_never_runs_back_or_opens_a_gap(void **state)
{
    uint64_t seed = 4;

    (void)state;
    for (int round = 0; round < 50; round++) {
        uint32_t ssrc = 1;
        uint32_t number = 0;

        begin(PCMU, NO_EVENTS);
        while (sent_count < 500) {
            const uint32_t choice = seeded_random(&seed);
            const uint32_t amount = seeded_random(&seed);

            if (choice % 11 == 0)
                playout_set_filler(&playout, amount % 4);
            else if (choice % 11 == 1)
                agree(PCMU, NO_EVENTS, amount % 4 != 0);
            else if (choice % 11 == 2)
                playout_change_leg(&playout);
            else if (choice % 11 == 3)
                (void)playout_press_key(&playout, amount % 16, amount % 200, time_ms);
            else if (choice % 11 == 4)
                number = ssrc = amount;
            else if (choice % 11 == 5)
                pass_ms(amount % 700);
            else
                speak(ssrc, number++, 1, amount % 2 ? ALAW_LOUD : ALAW_SILENCE);
        }
        assert_no_gap_in_sequence();
        for (size_t i = 1; i < sent_count; i++)
            assert_true(ticks_at(i) >= ticks_at(i - 1) + RTP_FRAME_TICKS);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_speech_of_any_length_passes_bit_for_bit),
        cmocka_unit_test(test_each_law_converts_to_a_near_sample_of_the_other),
        cmocka_unit_test(test_every_change_of_source_runs_on_with_a_marker),
        cmocka_unit_test(test_neither_a_silence_nor_a_stall_is_taken_for_a_jump),
        cmocka_unit_test(test_a_hold_sends_nothing_and_shows_as_time_but_not_as_loss),
        cmocka_unit_test(test_a_straggler_from_before_a_change_takes_no_used_number),
        cmocka_unit_test(test_loss_order_and_repeats_show_but_comfort_noise_does_not),
        cmocka_unit_test(test_whatever_happens_speech_never_runs_back_or_opens_a_gap),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
