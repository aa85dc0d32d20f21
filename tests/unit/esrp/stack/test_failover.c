/* Names with several servers, and servers that are given up. */
#include "zone.h"

#define PROXIED "Record-Route: <sip:us;lr>, <sip:before-us;lr>\r\n" TO FROM CALL

static int listed_peer(uint16_t priority, uint16_t weight)
{
    const int peer = bound_peer(SOCK_DGRAM, "127.0.0.1", 0);
    const struct sa address = address_of(peer);

    add_server("localhost", sa_port(&address), priority, weight);
    return peer;
}

static void forward(const char *method, uint32_t sort_key)
{
    const struct sip_raw_request raw = {.method = method,
                                        .target = "urn:service:sos",
                                        .next_hop = "sip:psap.test;lr",
                                        .content = mbuf_alloc(256),
                                        .sort_key = sort_key};

    calling.status = 0;
    assert_int_equal(mbuf_printf(raw.content, PROXIED "CSeq: 7 %s\r\n" NO_BODY, method), 0);
    assert_int_equal(sip_stack_send(&calling.request, rig.stack, &raw, NULL, note_response, NULL), 0);
    mem_deref(raw.content);
}

/* An ACK goes to one server and is not repeated, however slow the machine. */
static int server_for(const int peers[3], uint32_t sort_key)
{
    forward("ACK", sort_key);
    WAIT_UNTIL(is_readable(peers[0]) || is_readable(peers[1]) || is_readable(peers[2]));

    const int chosen = is_readable(peers[0]) ? 0 : 2 - is_readable(peers[1]);
    (void)hear(peers[chosen]);
    return chosen;
}

static void test_calls_are_shared_by_weight_and_each_keeps_its_server(void **state)
{
    const int peers[] = {listed_peer(1, 30), listed_peer(1, 10), listed_peer(2, 1000)};
    unsigned counts[3] = {0};

    (void)state;
    start_with_zone("udp:127.0.0.1:0");
    for (uint32_t sort_key = 0; sort_key < 120; sort_key++) {
        const int chosen = server_for(peers, sort_key);

        counts[chosen]++;
        assert_int_equal(server_for(peers, sort_key), chosen);
    }
    assert_in_range(counts[0], 75, 105);
    assert_int_equal(counts[2], 0);
}

static void test_the_last_503_is_the_answer_when_every_server_is_overloaded(void **state)
{
    const int peers[] = {listed_peer(1, 0), listed_peer(2, 0)};

    (void)state;
    start_with_zone("udp:127.0.0.1:0");
    forward("OPTIONS", 0);
    for (size_t i = 0; i < ARRAY_SIZE(peers); i++) {
        (void)hear(peers[i]);
        answer(peers[i], 503);
    }
    WAIT_UNTIL(!calling.request);
    assert_int_equal(calling.status, 503);
    assert_int_equal(calling.response_count, 1);
}

static void test_a_late_answer_is_hung_up_on_through_the_proxies_beyond_us(void **state)
{
    const int late = listed_peer(1, 0);
    const int prompt = listed_peer(2, 0);
    const struct sa proxy = address_of(late);

    (void)state;
    start_with_zone("udp:127.0.0.1:0");
    forward("INVITE", 0);
    assert_answers(prompt, "INVITE");

    say(late,
        "SIP/2.0 200 OK\r\nVia: %r\r\nRecord-Route: <sip:far;lr>\r\nRecord-Route: <sip:%J;lr>\r\n" PROXIED
        "CSeq: 7 INVITE\r\nContact: <sip:taker@desk>\r\n" NO_BODY,
        &hear(late)->via.val, &proxy);
    WAIT_UNTIL(pl_strcmp(&hear(late)->met, "ACK") == 0);
    assert_int_equal(rig.heard->cseq.num, 7);
    assert_text(hear(late)->met, "BYE");
    assert_int_equal(rig.heard->cseq.num, 8);
    assert_text(rig.heard->ruri, "sip:taker@desk");
    assert_int_equal(sip_msg_hdr_count(rig.heard, SIP_HDR_ROUTE), 2);
    assert_true(sip_msg_hdr_has_value(rig.heard, SIP_HDR_ROUTE, "<sip:far;lr>"));
    assert_int_equal(calling.response_count, 1);
}

/* The repeats of a second request are the clock: by its second, the first would have had one too. */
static void test_a_request_is_repeated_until_it_is_given_up(void **state)
{
    const struct twin given_up = twin_peer("127.0.0.1");
    const struct twin awaited = twin_peer("127.0.0.1");

    (void)state;
    (void)start_stack("udp:127.0.0.1:0");
    assert_int_equal(invite(0, "sip:112@%J", &given_up.address), 0);
    mem_deref(calling.request);
    (void)hear(given_up.udp);

    assert_int_equal(invite(0, "sip:112@%J", &awaited.address), 0);
    for (int i = 0; i < 3; i++)
        assert_text(hear(awaited.udp)->met, "INVITE");
    assert_false(is_readable(given_up.udp));
}

static void test_a_bye_that_is_let_go_during_its_look_up_still_arrives(void **state)
{
    const int peer = listed_peer(1, 0);

    (void)state;
    start_with_zone("udp:127.0.0.1:0");
    forward("BYE", 0);
    mem_deref(calling.request);
    assert_null(calling.request);
    assert_text(hear(peer)->met, "BYE");
    assert_text(hear(peer)->met, "BYE");
}

static void test_an_invite_that_is_cancelled_during_its_look_up_never_leaves(void **state)
{
    const int peer = listed_peer(1, 0);

    (void)state;
    start_with_zone("udp:127.0.0.1:0");
    forward("INVITE", 0);
    sip_outgoing_cancel(calling.request);
    WAIT_UNTIL(calling.err == ECANCELED);
    forward("OPTIONS", 0);
    assert_answers(peer, "OPTIONS");
}

static void test_a_dns_server_that_ignores_naptr_does_not_stop_a_call(void **state)
{
    const int peer = listed_peer(1, 0);

    (void)state;
    start_with_zone("udp:127.0.0.1:0");
    zone.ignored_type = DNS_TYPE_NAPTR;
    forward("INVITE", 0);
    assert_answers(peer, "INVITE");
}

static void test_a_name_without_servers_is_told_from_a_silent_dns(void **state)
{
    (void)state;
    start_with_zone("udp:127.0.0.1:0");
    add_record("psap.test", DNS_TYPE_A)->rdata.a.addr = INADDR_LOOPBACK;
    add_server("", 0, 0, 0); /* "there is no such service" */
    forward("INVITE", 0);
    WAIT_UNTIL(!calling.request);
    assert_int_equal(calling.err, EDESTADDRREQ);

    zone.silent = true;
    assert_int_equal(invite(0, "sip:112@other.test"), 0);
    WAIT_UNTIL(!calling.request);
    assert_int_equal(calling.err, EREMOTEIO);
}

static void test_a_listener_that_was_opened_for_sending_is_our_own_address(void **state)
{
    const struct twin pbx = twin_peer("127.0.0.1");

    (void)state;
    (void)start_stack("tcp:127.0.0.1:0");
    assert_true(sip_stack_is_own_address(rig.stack, sip_stack_address(rig.stack, 0)));
    assert_int_equal(invite(0, "sip:112@%J", &pbx.address), 0);
    assert_true(sip_stack_is_own_address(rig.stack, &hear(pbx.udp)->via.addr));
    assert_false(sip_stack_is_own_address(rig.stack, &pbx.address));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_calls_are_shared_by_weight_and_each_keeps_its_server, clear_zone),
        cmocka_unit_test_teardown(test_the_last_503_is_the_answer_when_every_server_is_overloaded,
                                  clear_zone),
        cmocka_unit_test_teardown(test_a_late_answer_is_hung_up_on_through_the_proxies_beyond_us, clear_zone),
        cmocka_unit_test_teardown(test_a_request_is_repeated_until_it_is_given_up, clear_zone),
        cmocka_unit_test_teardown(test_a_bye_that_is_let_go_during_its_look_up_still_arrives, clear_zone),
        cmocka_unit_test_teardown(test_an_invite_that_is_cancelled_during_its_look_up_never_leaves,
                                  clear_zone),
        cmocka_unit_test_teardown(test_a_dns_server_that_ignores_naptr_does_not_stop_a_call, clear_zone),
        cmocka_unit_test_teardown(test_a_name_without_servers_is_told_from_a_silent_dns, clear_zone),
        cmocka_unit_test_teardown(test_a_listener_that_was_opened_for_sending_is_our_own_address, clear_zone),
    };

    return cmocka_run_group_tests(tests, start_loop, NULL);
}
