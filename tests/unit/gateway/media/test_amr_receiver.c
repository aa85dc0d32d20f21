#include "amr_samples.h"

#include "media/amr/receiver.h"

static struct amr_receiver *receiver;
static uint32_t tapped[MAX_SENT]; /* the timestamps of the frames that a tap would hear */
static size_t tapped_count;

static void on_output(const struct amr_output *output, uint64_t now_ms, void *arg)
{
    keep_sent(output->heard.rtp, now_ms, arg);
    if (output->samples)
        tapped[tapped_count++] = output->numbers->timestamp;
}

static int make_receiver(void **state)
{
    (void)state;
    time_ms = 1000000;
    sent_count = tapped_count = 0;
    return amr_receiver_alloc(&receiver, on_output, NULL);
}

static int free_receiver(void **state)
{
    (void)state;
    receiver = mem_deref(receiver);
    return 0;
}

/* Octet-aligned AMR-WB, a letter for each frame: speech, damaged speech, SID (comfort) or NO_DATA. */
static void receive(uint16_t sequence, uint32_t first_frame, const char *frames)
{
    uint8_t bytes[200] = {0x20};
    size_t size = 1;

    for (size_t i = 0; frames[i]; i++) {
        const int type = frames[i] == 'c' ? 9 : frames[i] == 'n' ? AMR_NO_DATA : 0;

        bytes[1 + i] = (uint8_t)((frames[i + 1] ? 0x80 : 0) | type << 3 | (frames[i] == 'd' ? 0 : 4));
        size += type == 0 ? 18 : type == 9 ? 6 : 1;
    }
    amr_receiver_put(receiver,
                     &(struct rtp_packet){false, AMR_TYPE, sequence, first_frame * 320, 1, bytes, size}, wide,
                     time_ms);
}

static void wait_ms(uint32_t duration_ms)
{
    for (uint32_t i = 0; i < duration_ms; i++)
        amr_receiver_tick(receiver, time_ms++);
}

static void assert_steady(size_t count)
{
    assert_int_equal(sent_count, count);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(sequence_at(i), i);
        assert_int_equal(ticks_at(i), i * RTP_FRAME_TICKS);
        assert_int_equal(sent[i].payload_size, RTP_FRAME_TICKS);
    }
}

static void test_lost_and_damaged_frames_are_concealed_but_stay_gaps_for_a_tap(void **state)
{
    (void)state;
    receive(1, 0, "sds");
    receive(3, 5, "s");
    receive(2, 3, "ss"); /* late */
    receive(4, 5, "ss"); /* repeats a frame */
    assert_steady(7);
    assert_int_equal(tapped_count, 4);
    assert_memory_equal(tapped, ((uint32_t[]){0, 320, 800, 960}), 4 * sizeof(*tapped));
    assert_int_equal(amr_receiver_requested_mode(receiver), 2);

    receive(100, 107, "s");
    assert_int_equal(sent_count, 7 + AMR_MAX_CONCEALED_FRAMES + 1);
    assert_int_equal(ticks_at(sent_count - 1), 107 * RTP_FRAME_TICKS);
}

static void test_comfort_noise_fills_a_pause_as_it_goes_and_ends_with_the_sender(void **state)
{
    (void)state;
    receive(1, 0, "scn");
    wait_ms(140);
    assert_steady(9);
    receive(2, 9, "c");
    assert_steady(10);
    wait_ms(5000);
    assert_steady(10 + AMR_MAX_COMFORT_FRAMES);
}

static void test_speech_that_comes_late_after_a_pause_is_not_lost(void **state)
{
    (void)state;
    receive(1, 0, "c");
    wait_ms(100);
    receive(2, 3, "s"); /* by 40 ms */
    receive(3, 4, "s");
    assert_steady(7);
    assert_memory_equal(tapped, ((uint32_t[]){0, 480, 640}), 3 * sizeof(*tapped));

    receive(4, 5, "c");
    wait_ms(160);
    receive(5, 13, "s");
    assert_steady(14); /* in step again */
}

static void test_events_come_out_on_the_8_khz_clock_of_the_speech(void **state)
{
    const struct media_format events = {.codec = AUDIO_TELEPHONE_EVENT_WB, .payload_type = EVENTS};
    const uint8_t five[] = {5, 0x8a, 0x06, 0x40};

    (void)state;
    receive(1, 0, "s");
    amr_receiver_put(receiver, &(struct rtp_packet){true, EVENTS, 2, 320, 1, five, 4}, &events, time_ms);
    receive(3, 6, "s");
    assert_int_equal(sent_count, 3);
    assert_memory_equal(sent[1].payload, "\x05\x8a\x03\x20", 4);
    assert_int_equal(ticks_at(1), 160);
    assert_int_equal(ticks_at(2), 960);
}

static void test_no_numbering_makes_one_packet_cost_more_than_a_few_frames(void **state)
{
    static const char *const kinds[] = {"s", "c", "n", "d", "scn", "nns"};
    uint64_t seed = 26114;

    (void)state;
    for (int round = 0; round < 1000; round++) {
        const uint32_t spread = seeded_random(&seed) % 4 ? 20 : UINT32_MAX;
        const uint16_t sequence = (uint16_t)(round + seeded_random(&seed) % spread);
        const uint32_t frame = round + seeded_random(&seed) % spread;

        sent_count = tapped_count = 0;
        receive(sequence, frame, kinds[seeded_random(&seed) % ARRAY_SIZE(kinds)]);
        assert_in_range(sent_count, 0, AMR_MAX_CONCEALED_FRAMES + 3);
        wait_ms(seeded_random(&seed) % 60);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_lost_and_damaged_frames_are_concealed_but_stay_gaps_for_a_tap,
                                        make_receiver, free_receiver),
        cmocka_unit_test_setup_teardown(test_comfort_noise_fills_a_pause_as_it_goes_and_ends_with_the_sender,
                                        make_receiver, free_receiver),
        cmocka_unit_test_setup_teardown(test_speech_that_comes_late_after_a_pause_is_not_lost, make_receiver,
                                        free_receiver),
        cmocka_unit_test_setup_teardown(test_events_come_out_on_the_8_khz_clock_of_the_speech, make_receiver,
                                        free_receiver),
        cmocka_unit_test_setup_teardown(test_no_numbering_makes_one_packet_cost_more_than_a_few_frames,
                                        make_receiver, free_receiver),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
