#include "listener.h"
#include "opus_samples.h"

#include "media/opus/receiver.h"
#include "media/rtp/reorder.h"

static const struct media_format OPUS_FORMAT = {.codec = AUDIO_OPUS, .payload_type = OPUS};
static struct opus_receiver *receiver;
static struct conversion_budget budget;
static struct opus_speech speech;

static void on_output(const struct heard_packet *heard, uint64_t now_ms, void *arg)
{
    (void)arg;
    playout_relay(&playout, heard, now_ms);
}

static int open_receiver(void **state)
{
    (void)state;
    budget = (struct conversion_budget){0};
    begin(PCMA, EVENTS);
    make_opus_speech(&speech, 1, 40, OPUS_FRAME);
    return opus_receiver_alloc(&receiver, &budget, on_output, NULL);
}

static int close_receiver(void **state)
{
    (void)state;
    receiver = mem_deref(receiver);
    return 0;
}

static void wait_ms(uint32_t duration_ms)
{
    for (uint32_t i = 0; i < duration_ms; i++)
        opus_receiver_tick(receiver, ++time_ms);
}

static void put(size_t index)
{
    opus_receiver_put(receiver, &speech.packets[index], &OPUS_FORMAT, true, time_ms);
}

static void put_run(size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        put(i);
        wait_ms(RTP_FRAME_MS);
    }
}

static bool holds_tone(size_t index)
{
    int16_t samples[RTP_FRAME_TICKS];

    sound_decode(samples, sent[index].payload, RTP_FRAME_TICKS, AUDIO_PCMA);
    return is_tone(samples);
}

static void assert_unbroken_tone(size_t frames)
{
    assert_int_equal(sent_count, frames);
    assert_no_gap_in_sequence();
    for (size_t i = 0; i < sent_count; i++) {
        assert_int_equal(sent[i].payload_size, RTP_FRAME_TICKS);
        assert_int_equal(ticks_at(i), i * RTP_FRAME_TICKS);
        assert_true(i < 2 || holds_tone(i));
    }
}

static void test_every_packet_time_comes_out_in_packets_of_20_ms(void **state)
{
    static const int lengths[] = {120, 240, 480, 960, 1920, 2880, 5760};

    for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
        const size_t count = 24 * OPUS_FRAME / lengths[i];

        close_receiver(state);
        open_receiver(state);
        make_opus_speech(&speech, 1, count, lengths[i]);
        for (size_t j = 0; j < count; j++, wait_ms(lengths[i] / 48))
            put(j);
        assert_unbroken_tone(24);
    }
}

static void test_swapped_and_repeated_packets_change_nothing(void **state)
{
    (void)state;
    put_run(0, 4);
    put(5);
    put(5);
    wait_ms(REORDER_WAIT_MS - 1);
    assert_int_equal(sent_count, 4);
    put(4);
    assert_int_equal(sent_count, 6);
    put(3);
    put_run(6, 10);
    assert_unbroken_tone(10);
}

static void test_a_lost_packet_is_concealed_even_if_no_more_follow(void **state)
{
    (void)state;
    put_run(0, 20);
    put(21);
    wait_ms(REORDER_WAIT_MS);
    put(20);
    assert_unbroken_tone(22);
}

static void test_a_damaged_packet_is_concealed(void **state)
{
    static const uint8_t no_frames[] = {0x0b, 0x00};

    (void)state;
    speech.packets[20].payload = no_frames;
    speech.packets[20].payload_size = sizeof(no_frames);
    put_run(0, 22);
    assert_unbroken_tone(22);
}

static void test_only_the_end_of_a_long_loss_is_concealed(void **state)
{
    (void)state;
    put_run(0, 5);
    wait_ms(25 * RTP_FRAME_MS);
    put(30);
    assert_int_equal(sent_count, 5 + 5 + 1);
    assert_int_equal(ticks_at(10), 30 * RTP_FRAME_TICKS);
}

static void test_a_pause_of_the_sender_stays_a_pause(void **state)
{
    (void)state;
    put_run(0, 5);
    wait_ms(20 * RTP_FRAME_MS);
    speech.packets[5].timestamp += 20 * OPUS_FRAME;
    put(5);
    assert_int_equal(sent_count, 6);
    assert_int_equal(ticks_at(5), 25 * RTP_FRAME_TICKS);
}

static void test_a_key_comes_out_on_the_8_khz_clock(void **state)
{
    const struct media_format events = {.codec = AUDIO_TELEPHONE_EVENT_48K, .payload_type = EVENTS_48K};
    uint8_t payload[DTMF_EVENT_SIZE];
    struct dtmf_event heard;

    (void)state;
    put_run(0, 7);
    for (size_t i = 7; i < 10; i++, wait_ms(RTP_FRAME_MS)) {
        struct rtp_packet packet = speech.packets[i];

        dtmf_event_write(payload, &(struct dtmf_event){5, i == 9, (i - 6) * OPUS_FRAME});
        packet.timestamp = speech.packets[7].timestamp;
        packet.payload = payload;
        packet.payload_size = sizeof(payload);
        opus_receiver_put(receiver, &packet, &events, true, time_ms);
    }
    put(10);

    assert_int_equal(sent_count, 11);
    assert_int_equal(sent[9].payload_type, EVENTS);
    assert_true(dtmf_event_parse(&heard, &sent[9]) && heard.end);
    assert_int_equal(heard.duration_ticks, 3 * RTP_FRAME_TICKS);
    assert_int_equal(ticks_at(9), 7 * RTP_FRAME_TICKS);
    assert_int_equal(ticks_at(10), 10 * RTP_FRAME_TICKS);
}

static void test_a_peer_cannot_have_more_decoded_than_time_allows(void **state)
{
    (void)state;
    make_opus_speech(&speech, 1, 300, OPUS_FRAME);
    for (size_t i = 0; i < 299; i++)
        put(i);
    assert_int_equal(sent_count, BUDGET_STREAM_BURST_TICKS / RTP_FRAME_TICKS);

    wait_ms(200);
    put(299);
    assert_true(sent_count > BUDGET_STREAM_BURST_TICKS / RTP_FRAME_TICKS);
}

static void test_decoding_stops_while_the_threads_budget_is_spent(void **state)
{
    (void)state;
    budget.time_us = (struct allowance){BUDGET_DECODING_BURST_US + 40 * BUDGET_US_PER_MS, time_ms};
    put_run(0, 3);
    assert_int_equal(sent_count, 0);
    put_run(3, 10);
    assert_true(holds_tone(sent_count - 1));
}

static void test_random_packets_give_whole_frames_in_order(void **state)
{
    uint64_t seed = 112;
    uint8_t payload[200];

    (void)state;
    for (size_t i = 0; i < 400; i++, wait_ms(RTP_FRAME_MS)) {
        const struct rtp_packet packet = {
            .sequence = (uint16_t)(i + seeded_random(&seed) % 20),
            .timestamp = i % 16 ? i * OPUS_FRAME + seeded_random(&seed) % 3000 : seeded_random(&seed),
            .ssrc = i / 100,
            .payload = payload,
            .payload_size = seeded_random(&seed) % sizeof(payload),
        };

        for (size_t j = 0; j < sizeof(payload); j++)
            payload[j] = (uint8_t)seeded_random(&seed);
        opus_receiver_put(receiver, &packet, &OPUS_FORMAT, i % 50 != 0, time_ms);
    }
    assert_true(sent_count > 50);
    for (size_t i = 1; i < sent_count; i++) {
        assert_int_equal(sent[i].payload_size, RTP_FRAME_TICKS);
        assert_true(sequence_at(i) > sequence_at(i - 1));
    }
}

#define RECEIVER_TEST(test) cmocka_unit_test_setup_teardown(test, open_receiver, close_receiver)

int main(void)
{
    const struct CMUnitTest tests[] = {
        RECEIVER_TEST(test_every_packet_time_comes_out_in_packets_of_20_ms),
        RECEIVER_TEST(test_swapped_and_repeated_packets_change_nothing),
        RECEIVER_TEST(test_a_lost_packet_is_concealed_even_if_no_more_follow),
        RECEIVER_TEST(test_a_damaged_packet_is_concealed),
        RECEIVER_TEST(test_only_the_end_of_a_long_loss_is_concealed),
        RECEIVER_TEST(test_a_pause_of_the_sender_stays_a_pause),
        RECEIVER_TEST(test_a_key_comes_out_on_the_8_khz_clock),
        RECEIVER_TEST(test_a_peer_cannot_have_more_decoded_than_time_allows),
        RECEIVER_TEST(test_decoding_stops_while_the_threads_budget_is_spent),
        RECEIVER_TEST(test_random_packets_give_whole_frames_in_order),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
