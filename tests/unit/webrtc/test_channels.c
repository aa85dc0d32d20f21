#include <errno.h>

#include "data/dcep.h"
#include "pair.h"

static uint8_t bytes[WEBRTC_MAX_MESSAGE_BYTES + 1];

static void either_end_opens_a_channel_even_before_it_is_connected(void **state)
{
    (void)state;
    struct pair *pair = pair_alloc();
    uint16_t id = 0;

    assert_int_equal(webrtc_peer_open_channel(pair->server.peer, "text", "t140", &id), ENOTCONN);
    pair_start(pair);
    assert_int_equal(webrtc_peer_open_channel(pair->server.peer, "text", "t140", &id), 0);
    assert_int_equal(webrtc_peer_send_message(pair->server.peer, id, "x", 1, true), ENOTCONN);
    RUN_UNTIL(pair->client.opened && pair->server.opened);
    assert_int_equal(pair->client.channel.id, 1);
    assert_string_equal(pair->client.channel.label, "text");
    assert_string_equal(pair->client.channel.protocol, "t140");

    assert_int_equal(open_chat(&pair->client, &pair->server), 0);
    say(&pair->client, &pair->server, 0, "Upomoć!");
    assert_string_equal(pair->server.channel.label, "chat");
    say(&pair->server, &pair->client, id, "");
    assert_true(pair->client.text);
    mem_deref(pair);
}

static void later_terms_add_data_channels(void **state)
{
    (void)state;
    struct pair *pair = pair_alloc();

    pair->client.remote.sctp_port = pair->server.remote.sctp_port = 0;
    pair_connect(pair);
    pair->client.remote.sctp_port = pair->server.remote.sctp_port = WEBRTC_SCTP_PORT;
    end_set_terms(&pair->client);
    end_set_terms(&pair->server);
    say(&pair->client, &pair->server, open_chat(&pair->client, &pair->server), "I cannot speak");
    mem_deref(pair);
}

static void messages_arrive_whole_and_in_order_over_a_lossy_path(void **state)
{
    (void)state;
    struct pair *pair = pair_alloc();
    uint32_t digest = 0;
    uint64_t seed = 1;

    pair->client.wire.loss_percent = pair->server.wire.loss_percent = 10;
    pair->server.wire.seed = 7;
    pair_connect(pair);
    const uint16_t chat = open_chat(&pair->client, &pair->server);
    for (unsigned i = 0; i < 20; i++) {
        const size_t size = i == 0 ? WEBRTC_MAX_MESSAGE_BYTES : seeded_random(&seed) % 3000;

        for (size_t at = 0; at < size; at++)
            bytes[at] = (uint8_t)seeded_random(&seed);
        assert_int_equal(webrtc_peer_send_message(pair->client.peer, chat, bytes, size, false), 0);
        digest = add_to_digest(digest, bytes, size);
    }
    RUN_UNTIL(pair->server.messages == 20);
    assert_int_equal(pair->server.digest, digest);
    assert_false(pair->server.text);
    mem_deref(pair);
}

static void a_full_queue_refuses_a_message_whole_and_loses_none_that_it_took(void **state)
{
    (void)state;
    static const size_t sizes[] = {1, 50000};

    for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
        struct pair *pair = pair_connect(pair_alloc());
        const uint16_t chat = open_chat(&pair->client, &pair->server);
        uint32_t digest = 0;
        unsigned taken = 0;
        int err = 0;

        while ((err = webrtc_peer_send_message(pair->client.peer, chat, bytes, sizes[i], false)) == 0) {
            digest = add_to_digest(digest, bytes, sizes[i]);
            taken++;
        }
        assert_int_equal(err, ENOBUFS);
        assert_in_range(taken, 5, MIN(WEBRTC_MAX_QUEUED_MESSAGES, WEBRTC_MAX_QUEUED_BYTES / sizes[i]));
        RUN_UNTIL(pair->server.messages == taken);
        assert_int_equal(pair->server.digest, digest);
        RUN_UNTIL(webrtc_peer_send_message(pair->client.peer, chat, bytes, sizes[i], false) == 0);
        RUN_UNTIL(pair->server.messages == taken + 1);
        mem_deref(pair);
    }
}

static void sizes_labels_and_the_number_of_channels_have_limits(void **state)
{
    (void)state;
    struct pair *pair = pair_alloc();
    char label[WEBRTC_MAX_LABEL_LENGTH + 2] = "";

    pair->server.remote.max_message_bytes = 100;
    pair_connect(pair);
    const uint16_t chat = open_chat(&pair->client, &pair->server);
    assert_int_equal(webrtc_peer_send_message(pair->client.peer, chat, bytes, sizeof(bytes), false),
                     EMSGSIZE);
    assert_int_equal(webrtc_peer_send_message(pair->server.peer, chat, bytes, 101, false), EMSGSIZE);
    memset(label, 'x', sizeof(label) - 1);
    assert_int_equal(webrtc_peer_open_channel(pair->client.peer, label, NULL, NULL), ENAMETOOLONG);

    for (int i = 1; i < WEBRTC_MAX_CHANNELS - 1; i++)
        (void)open_chat(&pair->client, &pair->server);

    /* Both take their last place at once, so each has to refuse the other's. */
    assert_int_equal(webrtc_peer_open_channel(pair->client.peer, "last", NULL, NULL), 0);
    assert_int_equal(webrtc_peer_open_channel(pair->server.peer, "last", NULL, NULL), 0);
    assert_int_equal(webrtc_peer_open_channel(pair->server.peer, "more", NULL, NULL), EMFILE);
    RUN_UNTIL(pair->client.closed == 1 && pair->server.closed == 1);
    assert_string_equal(pair->client.channel.label, "last");
    say(&pair->client, &pair->server, chat, "the others stand");
    mem_deref(pair);
}

static void an_open_message_is_read_only_if_it_is_whole(void **state)
{
    (void)state;
    const struct webrtc_channel written = {.label = "chat", .protocol = "t140"};
    static const uint8_t expected[] = {3, 0, 1,   0,   0,   0,   0,   0,   0,   4,
                                       0, 4, 'c', 'h', 'a', 't', 't', '1', '4', '0'};
    uint8_t message[WEBRTC_DCEP_MAX_BYTES];
    struct webrtc_channel read;

    assert_int_equal(webrtc_dcep_write_open(message, &written), sizeof(expected));
    assert_memory_equal(message, expected, sizeof(expected));
    for (size_t size = 0; size <= sizeof(expected); size++)
        assert_int_equal(webrtc_dcep_read_open(&read, expected, size), size == sizeof(expected));

    message[13] = 0;
    assert_false(webrtc_dcep_read_open(&read, message, sizeof(expected)));
    memset(message + WEBRTC_DCEP_HEADER_BYTES, 'x', sizeof(message) - WEBRTC_DCEP_HEADER_BYTES);
    message[9] = WEBRTC_MAX_LABEL_LENGTH + 1;
    assert_false(webrtc_dcep_read_open(&read, message, sizeof(message)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(either_end_opens_a_channel_even_before_it_is_connected),
        cmocka_unit_test(later_terms_add_data_channels),
        cmocka_unit_test(messages_arrive_whole_and_in_order_over_a_lossy_path),
        cmocka_unit_test(a_full_queue_refuses_a_message_whole_and_loses_none_that_it_took),
        cmocka_unit_test(sizes_labels_and_the_number_of_channels_have_limits),
        cmocka_unit_test(an_open_message_is_read_only_if_it_is_whole),
    };

    return cmocka_run_group_tests(tests, set_up_loop, tear_down_loop);
}
