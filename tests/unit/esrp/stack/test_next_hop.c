/* Requests in a dialog whose Contact is of no use, and next hops that are names. */
#include "zone.h"

/* Returns the caller's socket. The Contact's format takes the address of `contact`. */
static int take_call(int type, const char *contact_format, const struct twin *contact)
{
    const int car =
        connected_peer(type, start_stack(type == SOCK_DGRAM ? "udp:127.0.0.1:0" : "tcp:127.0.0.1:0"));
    char uri[64];

    (void)re_snprintf(uri, sizeof(uri), contact_format, &contact->address);
    say(car, REQUEST("INVITE") "Contact: <%s>\r\n" NO_BODY, uri);
    assert_int_equal(sip_dialog_accept(&calling.dialog, await_request(1)), 0);
    return car;
}

static void check_flow_is_used(int type, const char *contact_format)
{
    const struct twin contact = twin_peer("127.0.0.1");
    const int car = take_call(type, contact_format, &contact);
    const uint32_t cseq = sip_dialog_lseq(calling.dialog);

    assert_int_equal(send_request("BYE", rig.request, 0), 0);
    assert_answers(car, "BYE");
    assert_int_equal(rig.heard->cseq.num, cseq);
    assert_int_equal(calling.response_count, 1);
    if (type == SOCK_STREAM) {
        assert_int_equal(send_request("ACK", rig.request, 0), 0);
        assert_text(hear(car)->met, "ACK");
    }
    (void)clear_calling(NULL);
}

static void test_a_dead_contact_is_reached_where_its_call_came_from(void **state)
{
    (void)state;
    check_flow_is_used(SOCK_STREAM, "sip:car@%J;transport=tcp");
    check_flow_is_used(SOCK_STREAM, "sip:car@%J");
    check_flow_is_used(SOCK_STREAM, "sip:car@car.invalid");
    check_flow_is_used(SOCK_STREAM, "sip:car@%J;transport=sctp");
    check_flow_is_used(SOCK_DGRAM, "sip:car@%J;transport=tcp");
    check_flow_is_used(SOCK_DGRAM, "sip:car@%J");
}

static void test_an_ack_that_cannot_connect_takes_the_flow_too(void **state)
{
    const struct twin contact = twin_peer("127.0.0.1");
    const int car = take_call(SOCK_DGRAM, "sip:car@%J;transport=tcp", &contact);

    (void)state;
    assert_int_equal(send_request("ACK", rig.request, 0), 0);
    assert_text(hear(car)->met, "ACK");
    WAIT_UNTIL(!calling.request);
    assert_int_equal(calling.response_count, 0);
}

static void test_a_live_contact_comes_before_the_flow(void **state)
{
    const struct twin contact = twin_peer("127.0.0.1");
    const int car = take_call(SOCK_STREAM, "sip:car@%J;transport=tcp", &contact);

    (void)state;
    assert_int_equal(listen(contact.tcp, 1), 0);
    assert_int_equal(send_request("BYE", rig.request, 0), 0);
    assert_answers(accept_peer(contact.tcp), "BYE");
    assert_false(is_readable(car));
}

static void test_a_name_in_the_hosts_file_needs_no_dns(void **state)
{
    const struct twin pbx = twin_peer("127.0.0.1");

    (void)state;
    (void)start_stack("udp:127.0.0.1:0");
    assert_int_equal(invite(0, "sip:112@LocalHost:%u", sa_port(&pbx.address)), 0);
    assert_answers(pbx.udp, "INVITE");
    assert_text(rig.heard->uri.host, "LocalHost");
}

static void test_other_names_are_resolved_through_srv_without_blocking(void **state)
{
    const struct twin pbx = twin_peer("::1");

    (void)state;
    add_server("pbx.psap.test", sa_port(&pbx.address), 0, 0);
    sa_in6(&pbx.address, add_record("pbx.psap.test", DNS_TYPE_AAAA)->rdata.aaaa.addr);
    start_with_zone("tcp:127.0.0.1:0");

    assert_int_equal(invite(0, "sip:112@psap.test"), 0);
    assert_answers(pbx.udp, "INVITE");
    assert_int_equal(send_request("ACK", NULL, 0), 0);
    assert_text(hear(pbx.udp)->met, "ACK");
    WAIT_UNTIL(!calling.request);

    assert_int_equal(invite(0, "sip:112@unknown.test"), 0);
    WAIT_UNTIL(calling.err == EDESTADDRREQ);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_a_dead_contact_is_reached_where_its_call_came_from, clear_calling),
        cmocka_unit_test_teardown(test_an_ack_that_cannot_connect_takes_the_flow_too, clear_calling),
        cmocka_unit_test_teardown(test_a_live_contact_comes_before_the_flow, clear_calling),
        cmocka_unit_test_teardown(test_a_name_in_the_hosts_file_needs_no_dns, clear_calling),
        cmocka_unit_test_teardown(test_other_names_are_resolved_through_srv_without_blocking, clear_zone),
    };

    return cmocka_run_group_tests(tests, start_loop, NULL);
}
