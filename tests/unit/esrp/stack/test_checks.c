#include "rig.h"

#include "esrp/header.h"

#define START "INVITE urn:service:sos SIP/2.0\r\n"
#define CSEQ  "CSeq: 1 INVITE\r\n"

static void check_refusals(int peer)
{
    static const char *const faults[][2] = {
        {START VIA FROM CALL CSEQ, "Missing To"},
        {START VIA TO CALL CSEQ, "Missing From"},
        {START VIA TO FROM CSEQ "P-Vendor-139: x\r\n", "Missing Call-ID"},
        {START VIA TO FROM CALL, "Missing or Malformed CSeq"},
        {START VIA TO FROM CALL "CSeq: one\r\n", "Missing or Malformed CSeq"},
        {START VIA TO FROM CALL "CSeq: 1 BYE\r\n", "CSeq Names Another Method"},
        {START VIA TO FROM CALL "i: call-2\r\n" CSEQ, "Conflicting To, From, Call-ID or CSeq"},
        {START "Via: SIP/2.0/UDP 127.0.0.1:9;rport\r\n" VIA TO FROM CALL CSEQ, "Missing Via Branch"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        say(peer, "%s" NO_BODY, faults[i][0]);
        assert_int_equal(hear(peer)->scode, 400);
        assert_text(rig.heard->reason, faults[i][1]);
    }
    assert_int_equal(rig.request_count, 0);
}

static void test_a_request_without_its_mandatory_headers_gets_400(void **state)
{
    check_refusals(connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0")));
    (void)clear_rig(state);
    check_refusals(connected_peer(SOCK_STREAM, start_stack("tcp:127.0.0.1:0")));
}

static void test_what_cannot_be_answered_is_dropped_and_what_nobody_takes_is_answered(void **state)
{
    const int peer = connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0"));

    (void)state;
    say(peer, START TO FROM CALL CSEQ NO_BODY);
    say(peer, "ACK sip:gw SIP/2.0\r\n" VIA NO_BODY);
    say(peer, "SIP/2.0 200 OK\r\n" VIA TO FROM CSEQ NO_BODY);
    say(peer, REQUEST("CANCEL") NO_BODY);
    assert_int_equal(hear(peer)->scode, 481);
    assert_int_equal(rig.request_count, 1);
    assert_null(rig.response);
}

/* A vendor's header that libre takes for the one with this id. */
static void find_impostor(char name[32], enum sip_hdrid id)
{
    unsigned number = 0;

    do
        (void)re_snprintf(name, 32, "P-Vendor-%u", number++);
    while ((hash_joaat_ci(name, strlen(name)) & 0xfff) != (uint32_t)id);
}

static void check_impostors(int peer)
{
    static const enum sip_hdrid victims[] = {
        SIP_HDR_VIA,     SIP_HDR_TO,           SIP_HDR_FROM,           SIP_HDR_CALL_ID,      SIP_HDR_CSEQ,
        SIP_HDR_CONTACT, SIP_HDR_CONTENT_TYPE, SIP_HDR_CONTENT_LENGTH, SIP_HDR_RECORD_ROUTE, SIP_HDR_REQUIRE};

    for (unsigned i = 0; i < ARRAY_SIZE(victims); i++) {
        struct pl value;
        char name[32];

        find_impostor(name, victims[i]);
        say(peer, START "%s: 7\r\n" VIA TO FROM CALL CSEQ "c: a/b\r\nl: 1\r\n%s: 7\r\n\r\nx", name, name);

        const struct sip_msg *invite = await_request(i + 1);
        assert_text(invite->callid, "call-1");
        assert_int_equal(mbuf_get_left(invite->mb), 1);
        assert_false(sip_msg_hdr_has_value(invite, victims[i], "7"));
        assert_true(header_first(&value, invite, name));

        assert_int_equal(sip_reply(sip_stack_libre(rig.stack), invite, 180, "Ringing"), 0);
        assert_false(header_first(&value, hear(peer), name));
        assert_text(rig.heard->callid, "call-1");
    }
}

static void test_a_header_with_a_colliding_hash_is_just_another_header(void **state)
{
    check_impostors(connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0")));
    (void)clear_rig(state);
    check_impostors(connected_peer(SOCK_STREAM, start_stack("tcp:127.0.0.1:0")));
}

/* The INVITE must give a dialog that knows the caller's BYE. */
static void check_call_is_taken(int peer, const char *start, const char *from, const char *others)
{
    const unsigned count = rig.request_count;
    struct sip_dialog *dialog = NULL;

    say(peer, "%s" VIA "%s" CALL CSEQ "%s" NO_BODY, start, from, others);
    assert_int_equal(sip_dialog_accept(&dialog, await_request(count + 1)), 0);
    assert_int_equal(sip_reply(sip_stack_libre(rig.stack), rig.request, 200, "OK"), 0);
    assert_int_equal(pl_cmp(&hear(peer)->from.val, &rig.request->from.val), 0);

    say(peer, "BYE sip:gw SIP/2.0\r\n" VIA "%sTo: %r\r\n" CALL "CSeq: 2 BYE\r\n" NO_BODY, from,
        &rig.heard->to.val);
    assert_true(sip_dialog_cmp(dialog, await_request(count + 2)));
    assert_int_equal(hear(peer)->scode, 501);
    mem_deref(dialog);
}

static void test_a_careless_invite_is_still_a_call(void **state)
{
    const int peer = connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0"));
    char long_from[4096];

    (void)state;
    check_call_is_taken(peer, START, FROM, TO);
    check_call_is_taken(peer, START, "From: <tel:+46701>\r\n", "To: urn:service:sos\r\n");
    check_call_is_taken(peer, START, "f: <unavailable>;tag=1\r\n", "t: 112\r\n");
    check_call_is_taken(peer, START, FROM, TO "Contact: *\r\nRecord-Route: sbc\r\n");
    check_call_is_taken(peer, START, FROM, TO "Content-Type:\r\nno colon here\r\n: no name\r\n");
    check_call_is_taken(peer, "\r\nINVITE sip:112@[2001:DB8::1]:5060 SIP/2.0\n", FROM, TO);

    (void)re_snprintf(long_from, sizeof(long_from), "From: \"%3000s\" <tel:1>;tag=1\r\n", "");
    check_call_is_taken(peer, START, long_from, TO);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_a_request_without_its_mandatory_headers_gets_400, clear_rig),
        cmocka_unit_test_teardown(test_what_cannot_be_answered_is_dropped_and_what_nobody_takes_is_answered,
                                  clear_rig),
        cmocka_unit_test_teardown(test_a_header_with_a_colliding_hash_is_just_another_header, clear_rig),
        cmocka_unit_test_teardown(test_a_careless_invite_is_still_a_call, clear_rig),
    };

    return cmocka_run_group_tests(tests, start_loop, NULL);
}
