#include <errno.h>

#include "pair.h"
#include "transport/srtp.h"

static void rtp_and_rtcp_cross_in_both_directions(void **state)
{
    (void)state;
    static const uint8_t report[] = {0x80, 201, 0, 1, 0, 0, 0, 7};
    struct pair *pair = pair_alloc();
    struct end *const ends[] = {&pair->client, &pair->server};

    assert_int_equal(send_rtp(&pair->client, 1, 1), ENOTCONN);
    pair_connect(pair);
    for (size_t i = 0; i < 2; i++) {
        const struct end *to = ends[1 - i];

        assert_int_equal(send_rtp(ends[i], 1, 1), 0);
        RUN_UNTIL(to->rtp == 1);
        assert_int_equal(to->size, RTP_BYTES);
        assert_string_equal((const char *)to->data + 12, "sos");

        assert_int_equal(webrtc_peer_send_rtcp(ends[i]->peer, report, sizeof(report)), 0);
        RUN_UNTIL(to->rtcp == 1);
        assert_int_equal(to->size, sizeof(report));
        assert_memory_equal(to->data, report, sizeof(report));
    }
    mem_deref(pair);
}

static void changed_and_replayed_packets_are_dropped_and_a_lost_one_may_be_sent_again(void **state)
{
    (void)state;
    struct pair *pair = pair_connect(pair_alloc());
    struct wire_side *wire = &pair->client.wire;

    (void)open_chat(&pair->client, &pair->server);
    wire->corrupting = true;
    for (uint16_t sequence = 1; sequence <= 200; sequence++) {
        assert_int_equal(send_rtp(&pair->client, 1, sequence), 0);
        RUN_UNTIL(wire->media_from_peer == sequence);
    }
    wire->corrupting = false;
    wire->repeating = true;
    assert_int_equal(send_rtp(&pair->client, 1, 201), 0);
    assert_int_equal(send_rtp(&pair->client, 1, 2), 0);
    RUN_UNTIL(pair->server.rtp > 0 && pair->server.data[3] == 2);
    assert_int_equal(pair->server.rtp, 2);
    mem_deref(pair);
}

static void a_certificate_other_than_the_one_in_the_sdp_fails_in_either_role(void **state)
{
    (void)state;
    for (int as_client = 0; as_client < 2; as_client++) {
        struct pair *pair = pair_alloc();
        struct end *doubter = as_client ? &pair->client : &pair->server;

        doubter->remote.fingerprint.digest[31] ^= 1;
        pair_start(pair);
        RUN_UNTIL(pair->client.state != WEBRTC_CONNECTING && pair->server.state != WEBRTC_CONNECTING);
        assert_int_equal(pair->client.state, WEBRTC_FAILED);
        assert_int_equal(pair->server.state, WEBRTC_FAILED);
        assert_non_null(strstr(doubter->reason, "fingerprint"));
        mem_deref(pair);
    }
}

static void terms_that_cannot_work_are_refused(void **state)
{
    (void)state;
    struct pair *pair = pair_connect(pair_alloc());
    struct end *end = &pair->server;
    struct webrtc_remote remote = end->remote;
    struct webrtc_peer *second = NULL;

    remote.lite = true;
    assert_int_equal(webrtc_peer_set_terms(end->peer, &end->local, &remote), ENOTSUP);
    remote = end->remote;
    str_ncpy(remote.fingerprint.hash, "md5", sizeof(remote.fingerprint.hash));
    assert_int_equal(webrtc_peer_set_terms(end->peer, &end->local, &remote), ENOTSUP);
    remote = end->remote;
    remote.fingerprint.digest[0] ^= 1;
    assert_int_equal(webrtc_peer_set_terms(end->peer, &end->local, &remote), EPROTO);
    assert_int_equal(webrtc_peer_alloc(&second, &end->local, &noting, NULL), EADDRINUSE);

    say(&pair->client, end, open_chat(&pair->client, end), "still here");
    mem_deref(pair);
}

static void a_check_with_the_wrong_password_opens_no_path(void **state)
{
    (void)state;
    struct pair *pair = pair_alloc();
    struct end *end = &pair->client;

    end_set_terms(end);
    wire_check(&end->wire, "not the password at all");
    RUN_UNTIL(end->wire.packets_from_peer > 0);
    run_loop(50);
    assert_int_equal(end->wire.packets_from_peer, 1); /* the refusal */
    assert_int_equal(webrtc_peer_last_heard_ms(end->peer), 0);
    mem_deref(pair);
}

static void checks_that_come_before_the_answer_count(void **state)
{
    (void)state;
    struct pair *pair = pair_alloc();

    wire_nominate(&pair->client.wire);
    wire_nominate(&pair->server.wire);
    end_set_terms(&pair->client);
    RUN_UNTIL(pair->client.wire.packets_from_peer >= 3); /* a reply, a check and a hello */
    end_set_terms(&pair->server);
    RUN_UNTIL(pair->client.state == WEBRTC_CONNECTED && pair->server.state == WEBRTC_CONNECTED);
    mem_deref(pair);
}

static void a_check_on_the_path_is_a_sign_of_life_and_a_strangers_packet_is_not(void **state)
{
    (void)state;
    struct pair *pair = pair_alloc();
    struct end *end = &pair->server;
    struct wire_side stranger = {.peer = &end->local};

    pair->client.remote.sctp_port = end->remote.sctp_port = 0;
    pair_connect(pair);

    /* This packet is the last on the path, behind any repeats of the handshake. */
    assert_int_equal(send_rtp(&pair->client, 1, 1), 0);
    RUN_UNTIL(end->rtp == 1);
    const uint64_t before_ms = webrtc_peer_last_heard_ms(end->peer);
    RUN_UNTIL(clock_monotonic_ms() > before_ms);

    wire_bind(&stranger);
    wire_check(&stranger, "not the password at all");
    RUN_UNTIL(stranger.packets_from_peer > 0);
    assert_int_equal(webrtc_peer_last_heard_ms(end->peer), before_ms);

    wire_nominate(&end->wire);
    RUN_UNTIL(webrtc_peer_last_heard_ms(end->peer) > before_ms);
    mem_deref(stranger.socket);
    mem_deref(pair);
}

static void an_ice_restart_moves_the_path_and_keeps_keys_and_channels(void **state)
{
    (void)state;
    struct pair *pair = pair_connect(pair_alloc());
    struct end *end = &pair->server;
    const uint16_t chat = open_chat(&pair->client, end);

    for (int i = 0; i < 3; i++) {
        assert_int_equal(webrtc_local_restart(&end->local), 0);
        end->remote.credentials.ufrag[0] = (char)('a' + i);
        end->remote.credentials.password[0] = (char)('a' + i);
        end->wire.credentials = end->remote.credentials;
        end_set_terms(end);
        say(end, &pair->client, chat, "on the old path meanwhile");

        wire_bind(&end->wire);
        wire_nominate(&end->wire);
        say(&pair->client, end, chat, "from the new network");
        say(end, &pair->client, chat, "and back");
    }
    assert_int_equal(send_rtp(&pair->client, 1, 1), 0);
    RUN_UNTIL(end->rtp == 1);
    mem_deref(pair);
}

static void the_path_follows_a_nat_that_changes_the_port(void **state)
{
    (void)state;
    struct pair *pair = pair_connect(pair_alloc());
    struct end *end = &pair->server;
    uint16_t sequence = 0;

    wire_bind(&end->wire);
    REPEAT_UNTIL(pair->client.rtp > 0)
    {
        wire_nominate(&end->wire);
        assert_int_equal(send_rtp(end, 1, ++sequence), 0);
        run_loop(100);
    }
    mem_deref(pair);
}

static void noise_and_checks_from_many_ports_leave_the_call_standing(void **state)
{
    (void)state;
    struct pair *pair = pair_connect(pair_alloc());
    struct end *end = &pair->server;
    struct wire_side other = {.peer = &end->local, .credentials = end->wire.credentials, .loss_percent = 100};
    const uint16_t chat = open_chat(&pair->client, end);
    struct mbuf *noise = mbuf_alloc(4000);
    uint64_t seed = 5;

    for (size_t i = 0; i < 200; i++) {
        wire_bind(&other);
        wire_check(&other, i % 2 ? "not the password at all" : end->local.credentials.password);
        other.socket = mem_deref(other.socket);

        noise->end = i < 20 ? i : seeded_random(&seed) % noise->size;
        for (size_t at = 0; at < noise->end; at++)
            noise->buf[at] = (uint8_t)seeded_random(&seed);
        assert_int_equal(udp_send(end->wire.socket, &end->local.addresses[0], noise), 0);
        run_loop(1);
    }
    say(end, &pair->client, chat, "still here");
    say(&pair->client, end, chat, "so am I");
    assert_int_equal(end->rtp + end->rtcp, 0);
    mem_deref(noise);
    mem_deref(pair);
}

static void sources_and_packet_sizes_have_limits(void **state)
{
    (void)state;
    static const uint8_t large[WEBRTC_MAX_PACKET_BYTES + 1] = {0x80};
    struct pair *pair = pair_connect(pair_alloc());

    assert_int_equal(webrtc_peer_send_rtp(pair->client.peer, large, sizeof(large)), EMSGSIZE);
    assert_int_equal(webrtc_peer_send_rtp(pair->client.peer, large, 11), EBADMSG);
    assert_int_equal(webrtc_peer_send_rtp(pair->client.peer, large, sizeof(large) - 1), 0);
    RUN_UNTIL(pair->server.size == WEBRTC_MAX_PACKET_BYTES);
    for (int source = 1; source < WEBRTC_MAX_SOURCES; source++)
        assert_int_equal(send_rtp(&pair->client, (uint8_t)source, 1), 0);
    assert_int_equal(send_rtp(&pair->client, WEBRTC_MAX_SOURCES, 1), EMFILE);
    assert_int_equal(send_rtp(&pair->client, 1, 2), 0);
    mem_deref(pair);
}

static void the_public_address_is_the_first_candidate_and_is_not_bound(void **state)
{
    (void)state;
    struct sa addresses[2];
    struct sa public_address;
    struct webrtc_local local;
    char text[128];

    assert_int_equal(sa_set_str(&addresses[0], "127.0.0.1", 1), 0);
    assert_int_equal(sa_set_str(&addresses[1], "::1", 2), 0);
    assert_int_equal(sa_set_str(&public_address, "192.0.2.1", 3), 0);
    assert_int_equal(webrtc_local_init(&local, addresses, 2, 20000, &public_address), 0);
    assert_int_equal(local.address_count, 2);
    assert_int_equal(local.candidate_count, 3);
    (void)re_snprintf(text, sizeof(text), "%J %J %J", &local.candidates[0].address,
                      &local.candidates[1].address, &local.candidates[2].address);
    assert_string_equal(text, "192.0.2.1:20000 127.0.0.1:20000 [::1]:20000");
    assert_true(local.candidates[0].priority > local.candidates[1].priority);

    assert_int_equal(sa_set_str(&addresses[0], "0.0.0.0", 0), 0);
    assert_int_equal(webrtc_local_init(&local, addresses, 1, 20000, NULL), EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rtp_and_rtcp_cross_in_both_directions),
        cmocka_unit_test(changed_and_replayed_packets_are_dropped_and_a_lost_one_may_be_sent_again),
        cmocka_unit_test(a_certificate_other_than_the_one_in_the_sdp_fails_in_either_role),
        cmocka_unit_test(terms_that_cannot_work_are_refused),
        cmocka_unit_test(a_check_with_the_wrong_password_opens_no_path),
        cmocka_unit_test(checks_that_come_before_the_answer_count),
        cmocka_unit_test(a_check_on_the_path_is_a_sign_of_life_and_a_strangers_packet_is_not),
        cmocka_unit_test(an_ice_restart_moves_the_path_and_keeps_keys_and_channels),
        cmocka_unit_test(the_path_follows_a_nat_that_changes_the_port),
        cmocka_unit_test(noise_and_checks_from_many_ports_leave_the_call_standing),
        cmocka_unit_test(sources_and_packet_sizes_have_limits),
        cmocka_unit_test(the_public_address_is_the_first_candidate_and_is_not_bound),
    };

    return cmocka_run_group_tests(tests, set_up_loop, tear_down_loop);
}
