#include "samples.h"

#include "media/rtp/latch.h"

#define MEDIA_HOST      "192.0.2.1"
#define SIGNALLING_HOST "192.0.2.2"
#define OTHER_HOST      "192.0.2.3"

enum {
    NAMED_PORT = 4000,
    SSRC = 7,
};

static struct latch latch;
static uint64_t time_ms;

static void name(const char *host, uint16_t port)
{
    const struct sa named = address_of(host, port);
    const struct sa signalling = address_of(SIGNALLING_HOST, 5060);

    latch_expect(&latch, &named, &signalling, time_ms);
}

static void begin(void)
{
    latch = (struct latch){0};
    time_ms = 100000;
    name(MEDIA_HOST, NAMED_PORT);
}

static bool admits(const char *host, uint16_t port, struct latch_claim claim)
{
    const struct sa source = address_of(host, port);

    claim.source = &source;
    return latch_admit(&latch, &claim, time_ms);
}

static bool hears(const char *host, uint16_t port, uint32_t ssrc, uint16_t sequence)
{
    return admits(host, port, (struct latch_claim){.ssrc = ssrc, .negotiated = true, .sequence = sequence});
}

static bool sends_to(const char *host, uint16_t port)
{
    const struct sa expected = address_of(host, port);

    return sa_cmp(latch_destination(&latch), &expected, SA_ALL);
}

static void test_only_a_negotiated_packet_from_an_allowed_host_latches(void **state)
{
    (void)state;
    begin();
    assert_false(hears(OTHER_HOST, 5000, SSRC, 1));
    assert_false(admits(MEDIA_HOST, 5000, (struct latch_claim){.negotiated = false}));
    assert_true(sends_to(MEDIA_HOST, NAMED_PORT));
    assert_true(hears(MEDIA_HOST, 5000, SSRC, 1));
    assert_true(sends_to(MEDIA_HOST, 5000));

    begin();
    assert_true(hears(SIGNALLING_HOST, 5000, SSRC, 1));
    assert_false(hears(SIGNALLING_HOST, 5002, SSRC, 2));
    assert_true(hears(SIGNALLING_HOST, 5000, SSRC + 1, 900));
    assert_true(sends_to(SIGNALLING_HOST, 5000));
}

static void test_the_named_port_on_another_host_is_heard_for_want_of_better_but_not_answered(void **state)
{
    (void)state;
    begin();
    assert_true(hears(OTHER_HOST, NAMED_PORT, SSRC, 1));
    assert_true(sends_to(MEDIA_HOST, NAMED_PORT));
    assert_true(hears(SIGNALLING_HOST, 5000, SSRC + 1, 1));
    assert_false(hears(OTHER_HOST, NAMED_PORT, SSRC, 2));
}

static void test_a_peer_that_never_named_an_address_is_answered_once_it_speaks(void **state)
{
    (void)state;
    latch = (struct latch){0};
    name("0.0.0.0", 0);
    assert_false(hears(OTHER_HOST, 5000, SSRC, 1));
    assert_null(latch_destination(&latch));
    assert_true(hears(SIGNALLING_HOST, 5000, SSRC, 1));
    assert_true(sends_to(SIGNALLING_HOST, 5000));
}

static void test_the_address_in_sdp_wins_over_an_earlier_latch(void **state)
{
    (void)state;
    begin();
    assert_true(hears(MEDIA_HOST, 5000, 666, 1));
    assert_true(hears(MEDIA_HOST, NAMED_PORT, SSRC, 1));
    time_ms += 60000;
    assert_false(hears(MEDIA_HOST, 5000, 666, 2));
    assert_true(sends_to(MEDIA_HOST, NAMED_PORT));
}

static void test_a_rebinding_needs_the_host_the_ssrc_the_sequence_and_silence(void **state)
{
    (void)state;
    begin();
    assert_true(hears(SIGNALLING_HOST, 5000, SSRC, UINT16_MAX));
    time_ms += LATCH_RTP_SILENCE_MS - 1;
    assert_false(hears(SIGNALLING_HOST, 6000, SSRC, 50));
    time_ms++;
    assert_false(hears(OTHER_HOST, 6000, SSRC, 50));
    assert_false(hears(SIGNALLING_HOST, 6000, SSRC + 1, 50));
    assert_false(hears(SIGNALLING_HOST, 6000, SSRC, UINT16_MAX));
    assert_false(hears(SIGNALLING_HOST, 6000, SSRC, LATCH_MAX_SEQUENCE_STEP));
    assert_true(hears(SIGNALLING_HOST, 6000, SSRC, 50));
    assert_true(sends_to(SIGNALLING_HOST, 6000));
}

static void test_rtcp_rebinds_only_after_a_report_is_overdue(void **state)
{
    const struct latch_claim report = {.ssrc = SSRC, .rtcp = true};

    (void)state;
    begin();
    assert_false(admits(OTHER_HOST, 5001, report));
    assert_true(admits(SIGNALLING_HOST, 5001, report));
    time_ms += LATCH_RTCP_SILENCE_MS - 1;
    assert_false(admits(SIGNALLING_HOST, 6001, report));
    time_ms++;
    assert_false(admits(SIGNALLING_HOST, 6001, (struct latch_claim){.ssrc = SSRC + 1, .rtcp = true}));
    assert_true(admits(SIGNALLING_HOST, 6001, report));
}

static void test_unchanged_terms_and_a_hold_keep_the_latch(void **state)
{
    (void)state;
    begin();
    assert_true(hears(MEDIA_HOST, 5000, SSRC, 1));
    name(MEDIA_HOST, NAMED_PORT);
    assert_true(sends_to(MEDIA_HOST, 5000));

    name("0.0.0.0", NAMED_PORT);
    time_ms += 60000;
    assert_null(latch_destination(&latch));
    assert_true(hears(MEDIA_HOST, 5000, SSRC, 2));
    name(MEDIA_HOST, NAMED_PORT);
    assert_true(sends_to(MEDIA_HOST, 5000));
}

static void test_after_a_move_the_old_source_is_heard_briefly_and_draws_nothing_back(void **state)
{
    (void)state;
    begin();
    assert_true(hears(SIGNALLING_HOST, NAMED_PORT, SSRC, 1));
    name(OTHER_HOST, 7000);
    assert_true(hears(SIGNALLING_HOST, NAMED_PORT, SSRC, 2));
    assert_true(sends_to(OTHER_HOST, 7000));
    assert_true(hears(OTHER_HOST, 7000, 8, 1));
    assert_false(hears(SIGNALLING_HOST, NAMED_PORT, SSRC, 3));

    name(MEDIA_HOST, NAMED_PORT);
    time_ms += LATCH_HANDOVER_MS - 1;
    assert_true(hears(OTHER_HOST, 7000, 8, 2));
    time_ms++;
    assert_false(hears(OTHER_HOST, 7000, 8, 3));
}

static void test_nothing_goes_to_a_group_or_to_nobody(void **state)
{
    const char *const hosts[] = {"0.0.0.0", "0.1.2.3", "224.0.0.1", "239.1.1.1",       "255.255.255.255",
                                 "::",      "ff02::1", "ff0e::1",   "::ffff:224.0.0.1"};

    (void)state;
    begin();
    for (size_t i = 0; i < ARRAY_SIZE(hosts); i++) {
        name(hosts[i], NAMED_PORT);
        assert_null(latch_destination(&latch));
    }
    name(MEDIA_HOST, 0);
    assert_null(latch_destination(&latch));
    name("2001:db8::1", NAMED_PORT);
    assert_true(sends_to("2001:db8::1", NAMED_PORT));
}

static void test_no_packet_takes_a_call_from_a_peer_that_speaks(void **state)
{
    const char *const hosts[] = {MEDIA_HOST, SIGNALLING_HOST, OTHER_HOST};
    uint64_t seed = 2;

    (void)state;
    begin();
    for (uint16_t sequence = 0; sequence < 5000; sequence++) {
        const uint32_t choice = seeded_random(&seed);

        assert_true(hears(SIGNALLING_HOST, 5000, SSRC, sequence));
        time_ms += seeded_random(&seed) % LATCH_RTP_SILENCE_MS;
        assert_false(hears(hosts[choice % 3], 5001 + choice % 50000, SSRC + choice % 2, sequence + 1));
        assert_true(sends_to(SIGNALLING_HOST, 5000));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_only_a_negotiated_packet_from_an_allowed_host_latches),
        cmocka_unit_test(test_the_named_port_on_another_host_is_heard_for_want_of_better_but_not_answered),
        cmocka_unit_test(test_a_peer_that_never_named_an_address_is_answered_once_it_speaks),
        cmocka_unit_test(test_the_address_in_sdp_wins_over_an_earlier_latch),
        cmocka_unit_test(test_a_rebinding_needs_the_host_the_ssrc_the_sequence_and_silence),
        cmocka_unit_test(test_rtcp_rebinds_only_after_a_report_is_overdue),
        cmocka_unit_test(test_unchanged_terms_and_a_hold_keep_the_latch),
        cmocka_unit_test(test_after_a_move_the_old_source_is_heard_briefly_and_draws_nothing_back),
        cmocka_unit_test(test_nothing_goes_to_a_group_or_to_nobody),
        cmocka_unit_test(test_no_packet_takes_a_call_from_a_peer_that_speaks),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
