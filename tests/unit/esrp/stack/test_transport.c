#include "rig.h"

#include <fcntl.h>
#include <netinet/tcp.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "esrp/body.h"
#include "stack/parse.h"

#define SIZED_INVITE REQUEST("INVITE") "Content-Type: a/b\r\nContent-Length: %zu\r\n\r\n%b"

static const char filling[2 * MAX_MESSAGE_SIZE];

/* Returns the size of its body, which has five digits. */
static size_t say_invite_of_size(int peer, size_t size)
{
    const size_t body_size = size - (strlen(SIZED_INVITE) - strlen("%zu%b") + 5);

    say(peer, SIZED_INVITE, body_size, filling, body_size);
    return body_size;
}

static void check_size_limit(const char *listen, int type)
{
    const int peer = connected_peer(type, start_stack(listen));
    const size_t body_size = say_invite_of_size(peer, MAX_MESSAGE_SIZE);

    assert_int_equal(mbuf_get_left(await_request(1)->mb), body_size);
    (void)say_invite_of_size(peer, MAX_MESSAGE_SIZE + 1);
    assert_int_equal(hear(peer)->scode, 513);
    assert_int_equal(rig.request_count, 1);
    (void)clear_rig(NULL);
}

static void test_the_very_first_message_may_have_60_kb_and_no_more(void **state)
{
    (void)state;
    check_size_limit("udp:127.0.0.1:0", SOCK_DGRAM);
    check_size_limit("tcp:127.0.0.1:0", SOCK_STREAM);
    check_size_limit("udp:[::1]:0", SOCK_DGRAM);
    check_size_limit("tcp:[::1]:0", SOCK_STREAM);
}

static void assert_closed(int peer)
{
    char byte;

    WAIT_UNTIL(is_readable(peer));
    assert_true(recv(peer, &byte, 1, 0) <= 0);
}

static void test_the_body_of_a_refused_message_is_never_read_as_a_message(void **state)
{
    static const char *const lengths[] = {"70000", "4294967296", "-1", "0\r\nl: 5"};
    const struct sa *address = start_stack("tcp:127.0.0.1:0");

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
        const int peer = connected_peer(SOCK_STREAM, address);

        say(peer, REQUEST("INVITE") "Content-Length: %s\r\n\r\n" REQUEST("INVITE") NO_BODY, lengths[i]);
        assert_int_equal(hear(peer)->scode, i < 2 ? 513 : 400);
        say(peer, REQUEST("INVITE") NO_BODY);
        assert_closed(peer);
    }
    assert_int_equal(rig.request_count, 0);
}

static void test_a_stream_is_cut_into_messages_however_it_arrives(void **state)
{
    static const char slow[] = "\r\n" REQUEST("INVITE") "P-Vendor-139: x\r\nl: 2\r\n\r\nab";
    const int peer = connected_peer(SOCK_STREAM, start_stack("tcp:127.0.0.1:0"));

    (void)state;
    for (const char *at = slow; *at; at++)
        say(peer, "%c", *at);
    assert_int_equal(mbuf_get_left(await_request(1)->mb), 2);
    assert_text(rig.request->callid, "call-1");

    say(peer, SIZED_INVITE SIZED_INVITE REQUEST("INVITE") "\r\n", (size_t)61000, filling, (size_t)61000,
        (size_t)61000, filling, (size_t)61000);
    assert_int_equal(mbuf_get_left(await_request(4)->mb), 0);
}

static void check_datagram_body(int peer, const char *length_header, const char *expected, bool faulty)
{
    const unsigned count = rig.request_count;
    struct body *body = NULL;

    say(peer, REQUEST("INVITE") "Content-Type: a/b\r\n%s\r\nabcdef", length_header);
    assert_int_equal(body_decode(&body, await_request(count + 1)), 0);
    assert_int_equal(mbuf_get_left(rig.request->mb), strlen(expected));
    assert_text(body_find_type(body, "a/b", NULL)->content, expected);
    assert_int_equal(body->fault != NULL, faulty);
    mem_deref(body);
}

static void test_a_datagrams_body_is_trimmed_or_reported_short(void **state)
{
    const int peer = connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0"));

    (void)state;
    check_datagram_body(peer, "Content-Length: 4\r\n", "abcd", false);
    check_datagram_body(peer, "", "abcdef", false);
    check_datagram_body(peer, "Content-Length: 99999\r\n", "abcdef", true);
    check_datagram_body(peer, "Content-Length: six\r\n", "abcdef", true);
}

static int option_of(int descriptor, int level, int name)
{
    int value = 0;
    socklen_t size = sizeof(value);

    assert_int_equal(getsockopt(descriptor, level, name, &value, &size), 0);
    return value;
}

static void test_the_udp_buffer_is_as_large_as_the_system_allows(void **state)
{
    const int peer = connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0"));
    const int wanted = 4 * 1024 * 1024;

    (void)state;
    say(peer, REQUEST("INVITE") NO_BODY);
    assert_int_equal(setsockopt(peer, SOL_SOCKET, SO_RCVBUF, &wanted, sizeof(wanted)), 0);
    assert_int_equal(option_of(udp_sock_fd(await_request(1)->sock, AF_INET), SOL_SOCKET, SO_RCVBUF),
                     option_of(peer, SOL_SOCKET, SO_RCVBUF));
}

/* The loop does not run while they connect, so all must fit in the backlog. */
static void test_a_burst_of_connections_is_taken_without_nagle(void **state)
{
    const struct sa *address = start_stack("tcp:127.0.0.1:0");
    const struct timeval patience = {.tv_sec = PATIENCE_MS / 1000};
    int peer = -1;

    (void)state;
    for (int i = 0; i < 100; i++) {
        peer = adopt_peer(socket(AF_INET, SOCK_STREAM, 0));
        assert_int_equal(setsockopt(peer, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)), 0);
        assert_int_equal(connect(peer, &address->u.sa, address->len), 0);
    }
    say(peer, REQUEST("INVITE") NO_BODY);
    assert_true(option_of(tcp_conn_fd(sip_msg_tcpconn(await_request(1))), IPPROTO_TCP, TCP_NODELAY));
}

static void test_connections_leave_half_the_descriptors_alone(void **state)
{
    const struct sa *address = start_stack("tcp:127.0.0.1:0");
    const int early = connected_peer(SOCK_STREAM, address);
    struct rlimit usual;

    (void)state;
    say(early, REQUEST("OPTIONS") NO_BODY);
    assert_int_equal(hear(early)->scode, 200);

    const int late = connected_peer(SOCK_STREAM, address);
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &usual), 0);
    const struct rlimit tight = {2 * (rlim_t)late, usual.rlim_max};
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &tight), 0);
    assert_closed(late);
    say(early, REQUEST("OPTIONS") NO_BODY);
    assert_int_equal(hear(early)->scode, 200);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &usual), 0);
}

static void test_rubbish_gets_no_answer_and_no_line_on_standard_error(void **state)
{
    static const char stun_binding[20] = {0, 1, 0, 0, 0x21, 0x12, (char)0xa4, 0x42};
    const int peer = connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0"));
    const int captured = adopt_peer(memfd_create("stderr", 0));
    const int usual = adopt_peer(dup(STDERR_FILENO));

    (void)state;
    assert_int_equal(dup2(captured, STDERR_FILENO), STDERR_FILENO);
    say(peer, "\r\n\r\n");
    say(peer, "\033[2J not SIP\r\n\r\n");
    say(peer, "%b\n", filling, (size_t)60000);
    say(peer, "%b", stun_binding, sizeof(stun_binding));
    say(peer, "SIP/2.0 200 \033[2J\r\n" VIA TO FROM CALL "CSeq: 1 INVITE\r\n" NO_BODY);
    say(peer, REQUEST("PUBLISH") NO_BODY);
    fd_close(-1); /* makes libre warn */
    const unsigned status = hear(peer)->scode;
    assert_int_equal(dup2(usual, STDERR_FILENO), STDERR_FILENO);

    assert_int_equal(status, 501);
    assert_non_null(rig.response);
    assert_int_equal(lseek(captured, 0, SEEK_END), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_the_very_first_message_may_have_60_kb_and_no_more, clear_rig),
        cmocka_unit_test_teardown(test_the_body_of_a_refused_message_is_never_read_as_a_message, clear_rig),
        cmocka_unit_test_teardown(test_a_stream_is_cut_into_messages_however_it_arrives, clear_rig),
        cmocka_unit_test_teardown(test_a_datagrams_body_is_trimmed_or_reported_short, clear_rig),
        cmocka_unit_test_teardown(test_the_udp_buffer_is_as_large_as_the_system_allows, clear_rig),
        cmocka_unit_test_teardown(test_a_burst_of_connections_is_taken_without_nagle, clear_rig),
        cmocka_unit_test_teardown(test_connections_leave_half_the_descriptors_alone, clear_rig),
        cmocka_unit_test_teardown(test_rubbish_gets_no_answer_and_no_line_on_standard_error, clear_rig),
    };

    return cmocka_run_group_tests(tests, start_loop, NULL);
}
