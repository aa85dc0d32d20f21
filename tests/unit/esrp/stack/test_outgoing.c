#include "calling.h"

#include <netinet/tcp.h>

enum {
    LARGE = 1400
};

static void check_reach(const char *listen_address, const char *host)
{
    const struct twin pbx = twin_peer(host);

    (void)start_stack(listen_address);
    assert_int_equal(listen(pbx.tcp, 1), 0);
    assert_int_equal(invite(0, "sip:112@%J", &pbx.address), 0);
    assert_answers(pbx.udp, "INVITE");
    assert_int_equal(invite(0, "sip:112@%J;transport=TCP", &pbx.address), 0);
    assert_answers(accept_peer(pbx.tcp), "INVITE");
    (void)clear_calling(NULL);
}

static void test_any_one_listener_is_enough_to_call_every_transport_and_family(void **state)
{
    static const char *const listeners[] = {"udp:127.0.0.1:0", "tcp:127.0.0.1:0", "udp:[::1]:0",
                                            "tcp:[::1]:0"};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(listeners); i++) {
        check_reach(listeners[i], "127.0.0.1");
        check_reach(listeners[i], "::1");
    }
}

static struct twin start_with_pbx(void)
{
    (void)start_stack("udp:127.0.0.1:0");
    return twin_peer("127.0.0.1");
}

static void test_a_large_request_takes_tcp_without_nagle_unless_udp_is_named(void **state)
{
    const struct twin pbx = start_with_pbx();
    int no_delay = 0;
    socklen_t size = sizeof(no_delay);

    (void)state;
    assert_int_equal(listen(pbx.tcp, 1), 0);
    assert_int_equal(invite(LARGE, "sip:112@%J", &pbx.address), 0);
    assert_answers(accept_peer(pbx.tcp), "INVITE");
    assert_false(is_readable(pbx.udp));
    (void)getsockopt(tcp_conn_fd(sip_msg_tcpconn(rig.response)), IPPROTO_TCP, TCP_NODELAY, &no_delay, &size);
    assert_true(no_delay);

    assert_int_equal(invite(20000, "sip:112@%J;transport=udp", &pbx.address), 0);
    assert_answers(pbx.udp, "INVITE");
    assert_int_equal(invite(62000, "sip:112@%J", &pbx.address), EMSGSIZE);
}

static void test_a_large_request_falls_back_to_udp_unless_tcp_is_named(void **state)
{
    const struct twin pbx = start_with_pbx();

    (void)state;
    assert_int_equal(invite(LARGE, "sip:112@%J", &pbx.address), 0);
    assert_answers(pbx.udp, "INVITE");
    assert_int_equal(calling.response_count, 1);

    assert_int_equal(invite(LARGE, "sip:112@%J;transport=tcp", &pbx.address), 0);
    WAIT_UNTIL(calling.err == ECONNREFUSED);
    assert_false(is_readable(pbx.udp));
}

/* With its backlog full a listener ignores new connections, as a firewall would. */
static void ignore_connections(const struct twin *pbx)
{
    assert_int_equal(listen(pbx->tcp, 0), 0);
    (void)connected_peer(SOCK_STREAM, &pbx->address);
}

static void test_a_connection_that_hangs_gives_way_to_udp(void **state)
{
    const struct twin pbx = start_with_pbx();

    (void)state;
    ignore_connections(&pbx);
    assert_int_equal(invite(LARGE, "sip:112@%J", &pbx.address), 0);
    assert_answers(pbx.udp, "INVITE");
}

static void assert_starts_with_a_handshake(int listener)
{
    const int connection = accept_peer(listener);
    uint8_t record_type = 0;

    WAIT_UNTIL(is_readable(connection));
    assert_int_equal(recv(connection, &record_type, 1, 0), 1);
    assert_int_equal(record_type, 22);
    say(connection, "SIP/2.0 400 This Is No TLS Port\r\n\r\n");
    WAIT_UNTIL(!calling.request);
    assert_int_equal(calling.err, EPROTO);
}

static void test_what_asks_for_tls_is_never_sent_in_clear(void **state)
{
    const struct twin pbx = start_with_pbx();
    char proxy[64];
    const char *route[] = {proxy};

    (void)state;
    assert_int_equal(listen(pbx.tcp, 1), 0);
    assert_int_equal(invite(0, "sips:112@%J", &pbx.address), 0);
    assert_starts_with_a_handshake(pbx.tcp);
    assert_int_equal(invite(0, "sips:112@%J;transport=tcp", &pbx.address), 0);
    assert_starts_with_a_handshake(pbx.tcp);
    assert_int_equal(invite(LARGE, "sip:112@%J;transport=TLS", &pbx.address), 0);
    assert_starts_with_a_handshake(pbx.tcp);
    assert_int_equal(invite(0, "sips:112@%J;transport=udp", &pbx.address), EPROTONOSUPPORT);
    assert_int_equal(invite(0, "sip:112@%J;transport=wss", &pbx.address), EPROTONOSUPPORT);

    (void)re_snprintf(proxy, sizeof(proxy), "sip:%J", &pbx.address);
    calling.dialog = mem_deref(calling.dialog);
    assert_int_equal(
        sip_dialog_alloc(&calling.dialog, "sips:112@psap", "sips:112@psap", NULL, "sip:gw", route, 1), 0);
    assert_int_equal(send_request("INVITE", NULL, 0), 0);
    assert_starts_with_a_handshake(pbx.tcp);
    assert_false(is_readable(pbx.udp));
    assert_false(is_readable(pbx.tcp));
}

static void test_a_response_without_contact_or_tag_still_makes_a_dialog(void **state)
{
    const struct twin pbx = start_with_pbx();

    (void)state;
    assert_int_equal(invite(0, "sip:112@%J", &pbx.address), 0);
    assert_answers(pbx.udp, "INVITE");
    assert_int_equal(sip_dialog_create(calling.dialog, rig.response), 0);
    assert_int_equal(send_request("ACK", NULL, 0), 0);
    assert_null(calling.request);
    assert_text(hear(pbx.udp)->met, "ACK");
    assert_int_equal(rig.heard->cseq.num, 1);
}

static void test_a_faulty_response_does_not_end_its_transaction(void **state)
{
    const struct twin pbx = start_with_pbx();

    (void)state;
    assert_int_equal(invite(0, "sip:112@%J", &pbx.address), 0);
    const struct sip_msg *heard = hear(pbx.udp);
    say(pbx.udp, "SIP/2.0 486 X\r\nVia: %r\r\nCSeq: %u INVITE\r\n" NO_BODY, &heard->via.val, heard->cseq.num);
    answer(pbx.udp, 200);
    WAIT_UNTIL(calling.response_count > 0);
    assert_int_equal(calling.status, 200);
}

/* Skips what was retransmitted meanwhile. */
static void await_method(int peer, const char *method)
{
    WAIT_UNTIL(pl_strcmp(&hear(peer)->met, method) == 0);
}

static void check_cancelling(bool by_release)
{
    const struct twin pbx = start_with_pbx();

    assert_int_equal(invite(0, "sip:112@%J", &pbx.address), 0);
    struct sip_msg *original = mem_ref((void *)hear(pbx.udp));
    if (by_release)
        mem_deref(calling.request);
    else
        sip_outgoing_cancel(calling.request);
    answer(pbx.udp, 180);
    await_method(pbx.udp, "CANCEL");
    keep(&rig.heard, original);
    answer(pbx.udp, 487);
    await_method(pbx.udp, "ACK");

    assert_null(calling.request);
    assert_int_equal(calling.response_count, by_release ? 0 : 2);
    mem_deref(original);
    (void)clear_calling(NULL);
}

static void test_cancelling_reports_the_end_and_releasing_is_silent(void **state)
{
    (void)state;
    check_cancelling(false);
    check_cancelling(true);
}

static void test_an_invite_given_up_before_it_left_never_leaves(void **state)
{
    const struct twin pbx = start_with_pbx();

    (void)state;
    assert_int_equal(listen(pbx.tcp, 1), 0);
    assert_int_equal(invite(0, "sip:first@%J;transport=tcp", &pbx.address), 0);
    mem_deref(calling.request);
    assert_int_equal(invite(0, "sip:second@%J;transport=tcp", &pbx.address), 0);
    assert_answers(accept_peer(pbx.tcp), "INVITE");
    assert_text(rig.heard->uri.user, "second");

    const struct twin deaf = twin_peer("127.0.0.1");
    ignore_connections(&deaf);
    assert_int_equal(invite(LARGE, "sip:112@%J", &deaf.address), 0);
    sip_outgoing_cancel(calling.request);
    WAIT_UNTIL(calling.err == ECANCELED);
    assert_false(is_readable(deaf.udp));
}

static void test_closing_the_stack_aborts_requests_without_falling_back(void **state)
{
    const struct twin pbx = start_with_pbx();

    (void)state;
    assert_int_equal(invite(LARGE, "sip:112@%J", &pbx.address), 0);
    assert_int_equal(
        sip_stack_request(NULL, rig.stack, "INFO", calling.dialog, 0, NULL, NULL, NULL, NULL, NULL), 0);
    assert_text(hear(pbx.udp)->met, "INFO");
    calling.request = mem_deref(calling.request);

    const struct twin deaf = twin_peer("127.0.0.1");
    assert_int_equal(invite(LARGE, "sip:112@%J", &deaf.address), 0);
    rig.stack = mem_deref(rig.stack);
    assert_int_equal(calling.err, ECONNABORTED);
    assert_false(is_readable(deaf.udp));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_any_one_listener_is_enough_to_call_every_transport_and_family,
                                  clear_calling),
        cmocka_unit_test_teardown(test_a_large_request_takes_tcp_without_nagle_unless_udp_is_named,
                                  clear_calling),
        cmocka_unit_test_teardown(test_a_large_request_falls_back_to_udp_unless_tcp_is_named, clear_calling),
        cmocka_unit_test_teardown(test_a_connection_that_hangs_gives_way_to_udp, clear_calling),
        cmocka_unit_test_teardown(test_what_asks_for_tls_is_never_sent_in_clear, clear_calling),
        cmocka_unit_test_teardown(test_a_response_without_contact_or_tag_still_makes_a_dialog, clear_calling),
        cmocka_unit_test_teardown(test_a_faulty_response_does_not_end_its_transaction, clear_calling),
        cmocka_unit_test_teardown(test_cancelling_reports_the_end_and_releasing_is_silent, clear_calling),
        cmocka_unit_test_teardown(test_an_invite_given_up_before_it_left_never_leaves, clear_calling),
        cmocka_unit_test_teardown(test_closing_the_stack_aborts_requests_without_falling_back, clear_calling),
    };

    return cmocka_run_group_tests(tests, start_loop, NULL);
}
