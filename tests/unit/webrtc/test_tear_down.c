/* These are at their sharpest under ASan. */
#include <dirent.h>
#include <pthread.h>

#include "pair.h"

static unsigned count_descriptors(void)
{
    DIR *folder = opendir("/proc/self/fd");
    unsigned count = 0;

    while (folder && readdir(folder))
        count++;
    assert_true(folder && closedir(folder) == 0);
    return count;
}

static void make_call(void)
{
    struct pair *pair = pair_connect(pair_alloc());

    say(&pair->client, &pair->server, open_chat(&pair->client, &pair->server), "help");
    mem_deref(pair);
}

static void freeing_a_peer_tells_the_other_end_and_frees_its_port(void **state)
{
    (void)state;
    struct pair *pair = pair_connect(pair_alloc());

    pair->client.peer = mem_deref(pair->client.peer);
    assert_int_equal(webrtc_peer_alloc(&pair->client.peer, &pair->client.local, &noting, &pair->client), 0);
    RUN_UNTIL(pair->server.state == WEBRTC_CLOSED);
    assert_int_equal(send_rtp(&pair->server, 1, 1), ENOTCONN);
    mem_deref(pair);
}

static void a_peer_may_be_freed_after_any_packet_and_leaves_no_descriptor(void **state)
{
    (void)state;
    make_call();
    const unsigned descriptors = count_descriptors();

    for (unsigned packets = 0; packets < 20; packets++) {
        struct pair *pair = pair_alloc();

        pair_start(pair);
        assert_int_equal(webrtc_peer_open_channel(pair->client.peer, "chat", NULL, NULL), 0);
        RUN_UNTIL(pair->client.opened ||
                  pair->client.wire.packets_from_peer + pair->server.wire.packets_from_peer >= packets);
        if (pair->client.opened)
            assert_int_equal(webrtc_peer_send_message(pair->client.peer, 0, pair->client.data, 60000, false),
                             0);
        mem_deref(pair);
    }
    assert_int_equal(count_descriptors(), descriptors);
}

static void any_handler_may_free_the_peer_while_more_is_waiting(void **state)
{
    (void)state;
    for (unsigned event = 1; event <= 8; event++) {
        struct pair *pair = pair_alloc();
        struct end *sender = &pair->client;

        pair->server.events_until_free = event;
        pair_start(pair);
        assert_int_equal(webrtc_peer_open_channel(sender->peer, "chat", NULL, NULL), 0);
        RUN_UNTIL(sender->opened || !pair->server.peer);
        for (uint16_t i = 0; i < 3; i++) {
            (void)send_rtp(sender, 1, i);
            (void)webrtc_peer_send_message(sender->peer, 0, "help", 4, true);
        }
        RUN_UNTIL(sender->state == WEBRTC_CLOSED);
        assert_null(pair->server.peer);
        mem_deref(pair);
    }
}

static void *make_calls(void *arg)
{
    assert_int_equal(re_thread_init(), 0);

    /* What is lost comes again from a timer, which any of the threads may be the one to run. */
    struct pair *lossy = pair_connect(pair_alloc());
    const uint16_t chat = open_chat(&lossy->client, &lossy->server);
    for (int i = 0; i < 3; i++) {
        const unsigned before = lossy->client.wire.packets_from_peer;

        lossy->client.wire.loss_percent = 100;
        assert_int_equal(webrtc_peer_send_message(lossy->client.peer, chat, "help", 4, true), 0);
        RUN_UNTIL(lossy->client.wire.packets_from_peer > before);
        lossy->client.wire.loss_percent = 0;
        REPEAT_UNTIL(lossy->server.messages > (unsigned)i)
        {
            make_call();
            run_loop(20);
        }
    }
    *(unsigned *)arg = lossy->server.messages;
    mem_deref(lossy);
    re_thread_close();
    return NULL;
}

static void several_threads_make_calls_at_once(void **state)
{
    (void)state;
    pthread_t threads[3];
    unsigned messages[ARRAY_SIZE(threads)] = {0};

    for (size_t i = 0; i < ARRAY_SIZE(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, make_calls, &messages[i]), 0);
    for (size_t i = 0; i < ARRAY_SIZE(threads); i++) {
        assert_int_equal(pthread_join(threads[i], NULL), 0);
        assert_int_equal(messages[i], 3);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(freeing_a_peer_tells_the_other_end_and_frees_its_port),
        cmocka_unit_test(a_peer_may_be_freed_after_any_packet_and_leaves_no_descriptor),
        cmocka_unit_test(any_handler_may_free_the_peer_while_more_is_waiting),
        cmocka_unit_test(several_threads_make_calls_at_once),
    };

    return cmocka_run_group_tests(tests, set_up_loop, tear_down_loop);
}
