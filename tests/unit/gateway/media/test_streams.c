#include "peer.h"

#include "media/rtp/rtcp.h"
#include "media/rtp/wire.h"

static void open_joined(struct peer *caller, struct peer *pbx, const char *pbx_host)
{
    peer_open(pbx, pbx_host, PCMU, 96);
    peer_open(caller, "127.0.0.1", PCMA, EVENTS);
    media_stream_join(caller->stream, pbx->stream);
    peer_agree(caller);
    peer_agree(pbx);
}

static void check_speech_both_ways(const char *pbx_host)
{
    struct peer caller;
    struct peer pbx;

    open_joined(&caller, &pbx, pbx_host);
    peer_send(&caller, &caller.stream_address, frame_of(1, 0, ALAW_SILENCE));
    peer_send(&caller, &caller.stream_address, frame_of(1, 1, ALAW_LOUD));
    (void)peer_receive(&pbx);
    struct rtp_packet packet = peer_receive(&pbx);
    assert_int_equal(packet.payload_type, PCMU);
    assert_int_equal(packet.payload[159], ULAW_LOUD);

    peer_send(&pbx, &pbx.stream_address, packet);
    packet = peer_receive(&caller);
    assert_int_equal(packet.payload_type, PCMA);
    assert_int_equal(packet.payload[159], ALAW_LOUD);

    catch_up();
    assert_int_equal(counters_of(&caller).packets_received, 2);
    assert_int_equal(counters_of(&caller).audible_packets_received, 1);
    assert_int_equal(counters_of(&caller).packets_sent, 1);
    assert_in_range(counters_of(&caller).last_heard_ms, 1, clock_monotonic_ms());
    peer_close(&caller);
    peer_close(&pbx);
}

static void test_speech_crosses_between_a_law_and_mu_law(void **state)
{
    (void)state;
    check_speech_both_ways("127.0.0.1");
}

static void test_speech_crosses_between_ipv4_and_ipv6(void **state)
{
    (void)state;
    check_speech_both_ways("::1");
}

static void test_digits_reach_the_peer_with_its_own_payload_type(void **state)
{
    const uint8_t five[] = {5, 0x8a, 1, 0};
    struct peer caller;
    struct peer pbx;

    (void)state;
    open_joined(&caller, &pbx, "127.0.0.1");
    peer_send(&caller, &caller.stream_address,
              (struct rtp_packet){true, EVENTS, 1, 1, 1, five, sizeof(five)});
    const struct rtp_packet passed = peer_receive(&pbx);
    assert_int_equal(passed.payload_type, 96);
    assert_memory_equal(passed.payload, five, sizeof(five));

    assert_int_equal(media_stream_send_digit(caller.stream, 'x', 100), EINVAL);
    assert_int_equal(media_stream_send_digit(caller.stream, '\0', 100), EINVAL);
    assert_int_equal(media_stream_send_digit(caller.stream, 'd', 100), 0);
    const struct rtp_packet own = peer_receive(&caller);
    assert_int_equal(own.payload_type, EVENTS);
    assert_int_equal(own.payload[0], 15);
    peer_close(&caller);
    peer_close(&pbx);
}

static void test_ringing_set_before_the_terms_starts_with_them_and_runs_on(void **state)
{
    struct peer caller;

    (void)state;
    peer_open(&caller, "127.0.0.1", PCMA, EVENTS);
    media_stream_set_filler(caller.stream, FILLER_RINGING);
    peer_send(&caller, &caller.stream_address, frame_of(1, 0, ALAW_LOUD));
    const uint64_t start_ms = clock_monotonic_ms();
    peer_agree(&caller);

    const struct rtp_packet first = peer_receive(&caller);
    assert_int_not_equal(first.payload[1], ALAW_SILENCE);
    for (int i = 1; i <= 5; i++)
        assert_int_equal(rtp_sequence_step(first.sequence, peer_receive(&caller).sequence), i);
    assert_true(clock_monotonic_ms() >= start_ms + 100);
    assert_int_equal(counters_of(&caller).packets_from_strangers, 0);
    peer_close(&caller);
}

static void test_a_new_join_leaves_the_old_partner_out(void **state)
{
    struct peer caller;
    struct peer pbx;
    struct peer next;

    (void)state;
    open_joined(&caller, &pbx, "127.0.0.1");
    peer_open(&next, "127.0.0.1", PCMA, EVENTS);
    media_stream_join(next.stream, caller.stream);
    peer_agree(&next);

    struct rtp_packet old = frame_of(2, 0, ULAW_LOUD);
    old.payload_type = PCMU;
    peer_send(&pbx, &pbx.stream_address, old);
    WAIT_UNTIL(counters_of(&pbx).packets_received == 1);
    peer_close(&pbx);
    peer_send(&next, &next.stream_address, frame_of(3, 0, 0x33));
    assert_int_equal(peer_receive(&caller).payload[0], 0x33);

    peer_close(&next);
    peer_send(&caller, &caller.stream_address, frame_of(1, 0, ALAW_LOUD));
    WAIT_UNTIL(counters_of(&caller).packets_received == 1);
    peer_close(&caller);
}

static void test_a_peer_behind_nat_is_answered_and_strangers_are_not(void **state)
{
    const uint8_t oversized[RTP_MAX_PACKET_SIZE + 100] = {0x80, PCMA};
    struct peer named;
    struct peer nat;
    struct peer stranger;

    (void)state;
    peer_open(&named, "127.0.0.1", PCMA, EVENTS);
    peer_bind(&nat, "127.0.0.1");
    peer_bind(&stranger, "127.0.0.2");
    media_stream_set_filler(named.stream, FILLER_ECHO);
    peer_agree(&named);

    peer_send(&stranger, &named.stream_address, frame_of(6, 0, 0x66));
    send_bytes(named.ports.rtp_socket, &named.stream_address, "junk", 4);
    send_bytes(named.ports.rtp_socket, &named.stream_address, oversized, sizeof(oversized));
    peer_send(&nat, &named.stream_address, frame_of(1, 0, 0x11));
    assert_int_equal(peer_receive(&nat).payload[0], 0x11);

    peer_send(&named, &named.stream_address, frame_of(2, 0, 0x22));
    peer_send(&nat, &named.stream_address, frame_of(1, 1, 0x11));
    peer_send(&named, &named.stream_address, frame_of(2, 1, 0x22));
    assert_int_equal(peer_receive(&named).payload[0], 0x22);
    assert_int_equal(peer_receive(&named).payload[0], 0x22);
    assert_int_equal(counters_of(&named).packets_from_strangers, 2);
    assert_false(has_mail(stranger.ports.rtp_socket, 0) || has_mail(nat.ports.rtp_socket, 0));
    peer_close(&named);
    peer_close(&nat);
    peer_close(&stranger);
}

static void test_rtcp_flows_on_hold_and_ends_with_bye(void **state)
{
    const uint8_t report[] = {0x80, 201, 0, 1, 0, 0, 0, 7};
    const uint8_t overlong[] = {0x80, 201, 0, 9, 0, 0, 0, 7};
    struct rtcp_summary summary;
    struct peer caller;
    struct peer stranger;

    (void)state;
    peer_open(&caller, "127.0.0.1", PCMA, EVENTS);
    peer_bind(&stranger, "127.0.0.2");
    caller.terms.send = false;
    media_stream_set_filler(caller.stream, FILLER_TONE);
    peer_agree(&caller);

    const struct sa rtcp_address = address_of("127.0.0.1", media_stream_port(caller.stream) + 1);
    send_bytes(caller.ports.rtcp_socket, &rtcp_address, overlong, sizeof(overlong));
    send_bytes(stranger.ports.rtcp_socket, &rtcp_address, report, sizeof(report));
    WAIT_UNTIL(counters_of(&caller).packets_from_strangers == 1);
    assert_int_equal(counters_of(&caller).last_heard_ms, 0);
    send_bytes(caller.ports.rtcp_socket, &rtcp_address, report, sizeof(report));
    WAIT_UNTIL(counters_of(&caller).last_heard_ms != 0);

    for (int i = 0; i < 2; i++) {
        assert_int_equal(
            rtcp_summarize(&summary, caller.received, peer_read(&caller, caller.ports.rtcp_socket)), 0);
        assert_int_equal(caller.received[1], 201);
    }
    caller.stream = mem_deref(caller.stream);
    const uint8_t *bye = caller.received + peer_read(&caller, caller.ports.rtcp_socket) - 8;
    assert_int_equal(bye[1], 203);
    assert_int_equal(wire_get32(bye + 4), summary.ssrc);
    assert_false(has_mail(caller.ports.rtp_socket, 0));
    peer_close(&caller);
    peer_close(&stranger);
}

static void aim(struct peer *from, const struct peer *to)
{
    from->terms = terms_of(to->stream_address, PCMA, EVENTS);
    peer_agree(from);
}

static void test_a_call_may_pass_through_our_own_ports(void **state)
{
    struct peer legs[3];

    (void)state;
    for (size_t i = 0; i < 3; i++)
        peer_open(&legs[i], "127.0.0.1", PCMA, EVENTS);
    media_stream_join(legs[0].stream, legs[1].stream);
    media_stream_set_filler(legs[2].stream, FILLER_ECHO);
    peer_agree(&legs[0]);
    aim(&legs[1], &legs[2]);
    aim(&legs[2], &legs[1]);

    for (uint8_t i = 0; i < 20; i++)
        peer_send(&legs[0], &legs[0].stream_address, frame_of(1, i, i));
    for (uint8_t i = 0; i < 20; i++)
        assert_int_equal(peer_receive(&legs[0]).payload[0], i);
    for (size_t i = 0; i < 3; i++)
        peer_close(&legs[i]);
}

static void test_no_packet_goes_round_a_circle_of_our_own_ports(void **state)
{
    struct peer one;
    struct peer other;

    (void)state;
    open_joined(&one, &other, "127.0.0.1");
    aim(&one, &other);
    aim(&other, &one);
    peer_send(&one, &one.stream_address, frame_of(1, 0, ALAW_LOUD));

    WAIT_UNTIL(counters_of(&one).packets_received >= 2);
    catch_up();
    assert_int_equal(counters_of(&one).packets_sent + counters_of(&other).packets_sent, 1);
    peer_close(&one);
    peer_close(&other);
}

static void test_the_last_stream_stops_an_engine_that_was_let_go(void **state)
{
    struct media_engine *second = NULL;
    struct peer caller;

    (void)state;
    peer_bind(&caller, "127.0.0.1");
    caller.terms = terms_of(caller.address, PCMA, EVENTS);
    assert_int_equal(media_engine_start(&second, 0, 0, NULL), 0);
    assert_int_equal(media_stream_alloc(&caller.stream, second, &caller.address), 0);
    mem_deref(second);
    media_stream_set_terms(caller.stream, &caller.terms);
    media_stream_set_filler(caller.stream, FILLER_TONE);
    assert_int_equal(peer_receive(&caller).payload_size, RTP_FRAME_TICKS);
    peer_close(&caller);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_speech_crosses_between_a_law_and_mu_law),
        cmocka_unit_test(test_speech_crosses_between_ipv4_and_ipv6),
        cmocka_unit_test(test_digits_reach_the_peer_with_its_own_payload_type),
        cmocka_unit_test(test_ringing_set_before_the_terms_starts_with_them_and_runs_on),
        cmocka_unit_test(test_a_new_join_leaves_the_old_partner_out),
        cmocka_unit_test(test_a_peer_behind_nat_is_answered_and_strangers_are_not),
        cmocka_unit_test(test_rtcp_flows_on_hold_and_ends_with_bye),
        cmocka_unit_test(test_a_call_may_pass_through_our_own_ports),
        cmocka_unit_test(test_no_packet_goes_round_a_circle_of_our_own_ports),
        cmocka_unit_test(test_the_last_stream_stops_an_engine_that_was_let_go),
    };

    return cmocka_run_group_tests(tests, start_engine, stop_engine);
}
