#include "support/testing.h"

#include <math.h>
#include <string.h>

#include "base/libre.h"
#include "ecall/modem.h"

enum {
    FRAME = MODEM_FRAME_SAMPLES,
    SYNC = 2080,
    ROOM = 100000,
};

static uint64_t seed = 26267;
static uint8_t payload[MODEM_PAYLOAD_SIZE];

/* What is on the line, built up by each test. */
static struct {
    int16_t samples[ROOM];
    size_t count;
} line;

struct outcome {
    unsigned news;
    unsigned attempts;
    size_t decoded_at; /* 0: never */
};

static void begin(size_t silent_samples)
{
    memset(&line, 0, sizeof(line));
    line.count = silent_samples;
    for (size_t i = 0; i < sizeof(payload); i++)
        payload[i] = (uint8_t)seeded_random(&seed);
}

/* Returns where it begins. */
static size_t add_attempt(enum modem_mode mode, size_t count)
{
    struct modem_attempt attempt;

    assert_true(line.count + count <= ROOM);
    modem_attempt_init(&attempt, payload, mode);
    modem_attempt_write(&attempt, line.samples + line.count, 0, count);
    line.count += count;
    return line.count - count;
}

static void erase(size_t from, size_t count)
{
    memset(line.samples + from, 0, count * sizeof(int16_t));
}

/* A positive `count` repeats so many samples, and a negative one drops them. */
static void slip(size_t at, int count)
{
    memmove(line.samples + at, line.samples + at - count,
            (line.count - at + (size_t)count) * sizeof(int16_t));
    line.count += (size_t)count;
}

static void spoil(float gain, float noise_rms)
{
    for (size_t i = 0; i < line.count; i++) {
        float value = gain * (float)line.samples[i];

        for (int n = 0; n < 3; n++)
            value += noise_rms * ((float)(seeded_random(&seed) % 2001) / 1000 - 1);
        line.samples[i] = (int16_t)fmaxf(-32768, fminf(32767, value));
    }
}

static void note(struct outcome *outcome, const struct modem_receiver *receiver, unsigned news,
                 size_t position)
{
    outcome->news |= news;
    outcome->attempts += (news & MODEM_HEARD_ATTEMPT) != 0;
    if ((news & MODEM_HEARD_PAYLOAD) && !outcome->decoded_at) {
        assert_memory_equal(modem_receiver_payload(receiver), payload, sizeof(payload));
        outcome->decoded_at = position;
    }
}

static struct outcome listen_in_packets(size_t packet_size)
{
    const uint32_t first_timestamp = UINT32_MAX - 5000;
    struct modem_receiver *receiver = NULL;
    struct outcome outcome = {.news = 0};

    assert_int_equal(modem_receiver_alloc(&receiver), 0);
    for (size_t at = 0; at + packet_size <= line.count; at += packet_size)
        note(&outcome, receiver,
             modem_receiver_hear(receiver, first_timestamp + (uint32_t)at, line.samples + at, packet_size),
             at + packet_size);
    mem_deref(receiver);
    return outcome;
}

static struct outcome listen_to_line(void)
{
    return listen_in_packets(FRAME);
}

static void test_a_clean_attempt_is_decoded_within_its_first_version_at_any_gain_and_alignment(void **state)
{
    static const float gains[] = {1, -1, 0.02F, -4};
    static const size_t packet_sizes[] = {80, 160, 240, 333, 480};

    (void)state;
    for (size_t round = 0; round < 20; round++) {
        const enum modem_mode mode = round % 3 == 2 ? MODEM_ROBUST : MODEM_FAST;

        begin(seeded_random(&seed) % 400);
        const size_t start = add_attempt(mode, modem_attempt_length(mode, 1));
        spoil(gains[round % ARRAY_SIZE(gains)], 0);

        const struct outcome outcome = listen_in_packets(packet_sizes[round % ARRAY_SIZE(packet_sizes)]);
        assert_in_range(outcome.decoded_at, 1, start + modem_attempt_length(mode, 1) - 4 * FRAME);
    }
}

static void test_a_fragment_never_passes_for_a_new_attempt(void **state)
{
    (void)state;
    for (int round = 0; round < 30; round++) {
        begin(0);
        add_attempt(MODEM_FAST, modem_attempt_length(MODEM_FAST, 4));
        assert_int_equal(listen_to_line().attempts, 1);
    }
}

static void test_slips_and_jitter_buffer_steps_are_followed(void **state)
{
    static const int sizes[] = {1, -1, 2, -3, 4, -4, FRAME, -FRAME};

    (void)state;
    for (size_t round = 0; round < 2 * ARRAY_SIZE(sizes); round++) {
        begin(seeded_random(&seed) % 400);
        const size_t start = add_attempt(MODEM_FAST, modem_attempt_length(MODEM_FAST, 3));
        for (size_t at = start + SYNC + 500; at + 4000 < line.count; at += 3000 + seeded_random(&seed) % 4000)
            slip(at, sizes[round % ARRAY_SIZE(sizes)]);
        spoil(1, 1000);
        assert_int_not_equal(listen_to_line().decoded_at, 0);
    }
}

static void test_noise_as_loud_as_the_signal_only_delays_it(void **state)
{
    (void)state;
    begin(2000);
    add_attempt(MODEM_FAST, modem_attempt_length(MODEM_FAST, 4));
    spoil(1, 4665);
    assert_int_not_equal(listen_to_line().decoded_at, 0);
}

static void test_the_mode_is_found_without_the_tone(void **state)
{
    (void)state;
    for (enum modem_mode mode = MODEM_FAST; mode <= MODEM_ROBUST; mode++) {
        begin(100);
        erase(add_attempt(mode, modem_attempt_length(mode, 1)), 512);
        assert_int_not_equal(listen_to_line().decoded_at, 0);
    }
}

static void test_two_attempts_that_each_fail_succeed_together_in_either_mode(void **state)
{
    (void)state;
    begin(0);
    add_attempt(MODEM_FAST, SYNC + 42 * FRAME);
    assert_int_equal(listen_to_line().decoded_at, 0);

    /* Its first part is lost, and the first attempt was cut off before its last. */
    const size_t second = add_attempt(MODEM_ROBUST, modem_attempt_length(MODEM_ROBUST, 1));
    erase(second + SYNC + 8 * FRAME, 22 * FRAME);
    assert_true(listen_to_line().decoded_at > second);
    erase(0, second);
    assert_int_equal(listen_to_line().decoded_at, 0);
}

static void test_what_is_left_of_another_msd_does_not_hide_a_new_one(void **state)
{
    (void)state;
    begin(0);
    add_attempt(MODEM_FAST, SYNC + 42 * FRAME);
    payload[0] ^= 0xff;
    add_attempt(MODEM_FAST, modem_attempt_length(MODEM_FAST, 1));
    assert_int_not_equal(listen_to_line().decoded_at, 0);
}

static void test_late_packets_are_put_in_their_place(void **state)
{
    struct modem_receiver *receiver = NULL;
    struct outcome outcome = {.news = 0};

    (void)state;
    begin(0);
    add_attempt(MODEM_FAST, modem_attempt_length(MODEM_FAST, 1));
    assert_int_equal(modem_receiver_alloc(&receiver), 0);

    /* A third of the data is too much for the first version to do without. */
    for (size_t frame = 0; frame < line.count / FRAME; frame++) {
        const bool in_data = frame > SYNC / FRAME + 9;
        const size_t heard = in_data && frame % 3 == 0 ? frame - 3 : frame;

        note(&outcome, receiver,
             modem_receiver_hear(receiver, (uint32_t)(heard * FRAME), line.samples + heard * FRAME, FRAME),
             1);
    }
    mem_deref(receiver);
    assert_int_not_equal(outcome.decoded_at, 0);
}

static void test_an_attempt_that_stops_is_reported_lost(void **state)
{
    (void)state;
    begin(0);
    add_attempt(MODEM_FAST, SYNC + 25 * FRAME);
    line.count += 120 * FRAME;
    assert_int_equal(listen_to_line().news, MODEM_HEARD_ATTEMPT | MODEM_LOST_ATTEMPT);
}

static void test_each_message_is_told_from_the_others_in_either_polarity(void **state)
{
    (void)state;
    for (unsigned round = 0; round < 2 * (MODEM_HL_ACK + 16); round++) {
        const unsigned number = round / 2;
        const struct modem_message sent = {MIN(number, MODEM_HL_ACK),
                                           number > MODEM_HL_ACK ? number - MODEM_HL_ACK : 0};
        struct modem_receiver *receiver = NULL;

        begin(seeded_random(&seed) % 400);
        modem_message_write(sent, line.samples + line.count, 0, MODEM_MESSAGE_SAMPLES);
        line.count += MODEM_MESSAGE_SAMPLES + 2 * FRAME;
        spoil(round % 2 ? -0.5F : 1, 1500);
        assert_int_equal(modem_receiver_alloc(&receiver), 0);
        assert_int_equal(modem_receiver_hear(receiver, 0, line.samples, line.count), MODEM_HEARD_MESSAGE);
        assert_int_equal(modem_receiver_message(receiver).kind,
                         sent.kind == MODEM_SEND_PLAIN ? MODEM_SEND : sent.kind);
        assert_int_equal(modem_receiver_message(receiver).value, sent.value);
        mem_deref(receiver);
    }
}

static void test_noise_and_wild_timestamps_give_nothing(void **state)
{
    struct modem_receiver *receiver = NULL;
    uint32_t timestamp = 0;

    (void)state;
    begin(ROOM);
    spoil(0, 12000);
    assert_int_equal(modem_receiver_alloc(&receiver), 0);
    for (size_t at = 0; at + 400 < ROOM; at += 200) {
        timestamp += at % 7 ? seeded_random(&seed) % 1000 - 300 : seeded_random(&seed);
        assert_int_equal(
            modem_receiver_hear(receiver, timestamp, line.samples + at, seeded_random(&seed) % 400), 0);
    }
    mem_deref(receiver);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_clean_attempt_is_decoded_within_its_first_version_at_any_gain_and_alignment),
        cmocka_unit_test(test_a_fragment_never_passes_for_a_new_attempt),
        cmocka_unit_test(test_slips_and_jitter_buffer_steps_are_followed),
        cmocka_unit_test(test_noise_as_loud_as_the_signal_only_delays_it),
        cmocka_unit_test(test_the_mode_is_found_without_the_tone),
        cmocka_unit_test(test_two_attempts_that_each_fail_succeed_together_in_either_mode),
        cmocka_unit_test(test_what_is_left_of_another_msd_does_not_hide_a_new_one),
        cmocka_unit_test(test_late_packets_are_put_in_their_place),
        cmocka_unit_test(test_an_attempt_that_stops_is_reported_lost),
        cmocka_unit_test(test_each_message_is_told_from_the_others_in_either_polarity),
        cmocka_unit_test(test_noise_and_wild_timestamps_give_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
