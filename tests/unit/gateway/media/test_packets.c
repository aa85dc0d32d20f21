#include "samples.h"

#include <errno.h>
#include <stdlib.h>

#include "media/rtp/rtcp.h"
#include "media/rtp/wire.h"

static const uint8_t FULL_PACKET[] = {
    0xb1, 0x88, 0x12, 0x34, 0, 0, 1, 0, 0xde, 0xad, 0xbe, 0xef, /* padding, extension, a CSRC, marker */
    1,    2,    3,    4,                                        /* the CSRC */
    0xbe, 0xde, 0,    1,    9, 9, 9, 9,                         /* the extension */
    'h',  'i',  0,    0,    3,                                  /* payload and padding */
};

static void test_the_payload_is_found_between_csrcs_extension_and_padding(void **state)
{
    const uint8_t plain[] = {0x80, 0x88, 0x12, 0x34, 0, 0, 1, 0, 0xde, 0xad, 0xbe, 0xef, 'h', 'i'};
    uint8_t written[RTP_MAX_PACKET_SIZE];
    struct rtp_packet packet;

    (void)state;
    assert_int_equal(rtp_packet_parse(&packet, FULL_PACKET, sizeof(FULL_PACKET)), 0);
    assert_true(packet.marker);
    assert_int_equal(packet.payload_type, PCMA);
    assert_int_equal(packet.sequence, 0x1234);
    assert_int_equal(packet.timestamp, 256);
    assert_int_equal(packet.ssrc, 0xdeadbeef);
    assert_int_equal(rtp_packet_write(written, &packet), sizeof(plain));
    assert_memory_equal(written, plain, sizeof(plain));
}

static void test_a_packet_whose_parts_do_not_fit_is_refused(void **state)
{
    /* Version 1, too many CSRCs, RTCP, too long an extension, no padding, too much. */
    const uint8_t changes[][2] = {{0, 0x71}, {0, 0xbf}, {1, 200}, {19, 2}, {28, 0}, {28, 6}};
    struct rtp_packet packet;

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
        uint8_t bytes[sizeof(FULL_PACKET)];

        memcpy(bytes, FULL_PACKET, sizeof(bytes));
        bytes[changes[i][0]] = changes[i][1];
        assert_int_equal(rtp_packet_parse(&packet, bytes, sizeof(bytes)), EBADMSG);
    }

    const uint8_t large[RTP_MAX_PACKET_SIZE + 1] = {0x80};
    assert_int_equal(rtp_packet_parse(&packet, large, RTP_FIXED_HEADER_SIZE - 1), EBADMSG);
    assert_int_equal(rtp_packet_parse(&packet, large, RTP_MAX_PACKET_SIZE), 0);
    assert_int_equal(rtp_packet_parse(&packet, large, RTP_MAX_PACKET_SIZE + 1), EMSGSIZE);
}

static void receive(struct rtcp_tally *tally, uint32_t number, uint64_t now_ms)
{
    const struct rtp_packet packet = frame_of(7, number, 0);

    rtcp_note_received(tally, &packet, true, now_ms);
}

static void test_a_report_tells_what_was_sent_lost_and_last_heard(void **state)
{
    struct rtcp_tally tally = {.ssrc = 112, .name = "abcdefghijklmnop"};
    const struct rtp_packet ours = frame_of(112, 10, 0);
    uint8_t report[RTCP_MAX_REPORT_SIZE];
    const uint32_t expected[] = {
        0x81c8000c, 112,        2208988801, 0x80000000, 1600 + 4000, 1,          160,        /* SR */
        7,          0x40000002, 0x00010003, 0,          0xabcd,      0x4000,                 /* its block */
        0x81ca0006, 112,        0x01106162, 0x63646566, 0x6768696a,  0x6b6c6d6e, 0x6f700000, /* SDES */
        0x81cb0001, 112,                                                                     /* BYE */
    };

    (void)state;
    for (uint32_t i = 0; i < 8; i++) {
        if (i != 2 && i != 5)
            receive(&tally, 65532 + i, 1000 + 20 * i);
    }
    rtcp_note_sent(&tally, &ours, 1500);
    rtcp_note_report(&tally, &(struct rtcp_summary){7, 0xabcd}, 1750);

    assert_int_equal(rtcp_write_report(report, &tally, true, 2000, 1500), sizeof(expected));
    for (size_t i = 0; i < ARRAY_SIZE(expected); i++)
        assert_int_equal(wire_get32(report + 4 * i), expected[i]);

    struct rtcp_summary summary;
    assert_int_equal(rtcp_summarize(&summary, report, sizeof(expected)), 0);
    assert_int_equal(summary.ssrc, 112);
    assert_int_equal(summary.sender_time, 0x7e818000);
    assert_int_equal(rtcp_summarize(&summary, report, sizeof(expected) - 4), EBADMSG);
    report[0] = 0x82; /* a second block, for which there is no room */
    assert_int_equal(rtcp_summarize(&summary, report, sizeof(expected)), EBADMSG);

    /* One who has stopped sending is a sender for one more report. */
    (void)rtcp_write_report(report, &tally, false, 7000, 6500);
    assert_int_equal(wire_get16(report), 0x80c8);
    (void)rtcp_write_report(report, &tally, false, 12000, 11500);
    assert_int_equal(wire_get16(report), 0x80c9);
}

static void test_jitter_settles_at_the_swing_in_arrival_time(void **state)
{
    struct rtcp_tally tally = {0};
    uint8_t report[RTCP_MAX_REPORT_SIZE];

    (void)state;
    for (uint32_t i = 0; i < 200; i++)
        receive(&tally, i, 1000 + 20 * i + i % 2 * 5);
    (void)rtcp_write_report(report, &tally, false, 6000, 0);
    assert_in_range(wire_get32(report + 20), 39, 40);
}

static void test_damaged_packets_are_never_read_past_their_end(void **state)
{
    struct rtcp_tally tally = {.sent.packets = 1};
    uint8_t report[RTCP_MAX_REPORT_SIZE];
    const size_t report_size = rtcp_write_report(report, &tally, true, 0, 0);
    size_t accepted[2] = {0};
    uint64_t seed = 1;

    (void)state;
    for (int round = 0; round < 50000; round++) {
        const size_t size = 1 + seeded_random(&seed) % (round % 2 ? report_size : sizeof(FULL_PACKET));
        uint8_t *bytes = malloc(size);
        struct rtcp_summary summary;
        struct rtp_packet packet;

        assert_non_null(bytes);
        memcpy(bytes, round % 2 ? report : FULL_PACKET, size);
        const size_t damaged = seeded_random(&seed) % size;
        bytes[damaged] = (uint8_t)seeded_random(&seed);

        const bool is_rtp = rtp_packet_parse(&packet, bytes, size) == 0;
        const bool is_rtcp = rtcp_summarize(&summary, bytes, size) == 0;
        assert_false(is_rtp && is_rtcp);
        if (is_rtp)
            assert_in_range(packet.payload + packet.payload_size - bytes, RTP_FIXED_HEADER_SIZE, size);
        accepted[0] += is_rtp;
        accepted[1] += is_rtcp;
        free(bytes);
    }
    assert_true(accepted[0] > 100 && accepted[1] > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_payload_is_found_between_csrcs_extension_and_padding),
        cmocka_unit_test(test_a_packet_whose_parts_do_not_fit_is_refused),
        cmocka_unit_test(test_a_report_tells_what_was_sent_lost_and_last_heard),
        cmocka_unit_test(test_jitter_settles_at_the_swing_in_arrival_time),
        cmocka_unit_test(test_damaged_packets_are_never_read_past_their_end),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
