/* Both threads' parts run on one loop here, which keeps the order of their letters. */
#include "support/testing.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "esrp/stack.h"
#include "media/web/chat_line.h"

static const struct webrtc_channel CHAT = {.id = 1, .label = "chat"};
static struct mailbox *mailbox;
static struct chat_line *line;
static struct {
    size_t openings;
    size_t frames;
    size_t stop_at;
    bool close_at_stop;
} heard;

static void close_line(void)
{
    chat_line_abandon(line);
    chat_line_close(line);
    line = NULL;
}

static void on_opened(void *arg)
{
    (void)arg;
    heard.openings++;
}

static void on_received(const char *frame, size_t size, void *arg)
{
    (void)arg;
    assert_int_equal(strlen(frame), size);
    assert_int_equal(strtoul(frame, NULL, 10), heard.frames);
    if (++heard.frames != heard.stop_at)
        return;
    if (heard.close_at_stop)
        close_line();
    re_cancel();
}

static void listen_to_line(void)
{
    chat_line_listen(line, &(struct chat_listener){on_opened, on_received}, NULL);
    chat_line_deliver_to(line, mailbox);
}

static void send_numbers(const struct webrtc_channel *channel, size_t count)
{
    char text[16];

    for (size_t i = 0; i < count; i++)
        chat_line_on_message(line, channel, (uint8_t *)text, re_snprintf(text, sizeof(text), "%zu", i));
}

static void run_until(size_t frames)
{
    heard.stop_at = frames;
    assert_int_equal(re_main(NULL), 0);
}

/* What is left in the mailbox is delivered. */
static void drain(void)
{
    mailbox = mem_deref(mailbox);
}

static int open_line(void **state)
{
    (void)state;
    memset(&heard, 0, sizeof(heard));
    if (sip_loop_init(NULL) || mailbox_alloc(&mailbox))
        return -1;
    line = chat_line_create(mailbox);
    return !line;
}

static int stop(void **state)
{
    (void)state;
    if (line)
        close_line();
    drain();
    libre_close();
    return 0;
}

static void test_frames_that_come_before_the_listener_wait_for_it(void **state)
{
    (void)state;
    chat_line_on_open(line, NULL, &CHAT);
    send_numbers(&CHAT, 3);
    listen_to_line();
    run_until(3);
    assert_int_equal(heard.openings, 1);
}

static void test_other_channels_are_not_heard(void **state)
{
    const struct webrtc_channel other = {.id = 3, .label = "chatter"};

    (void)state;
    listen_to_line();
    chat_line_on_open(line, NULL, &other);
    send_numbers(&other, 2);
    send_numbers(&CHAT, 3);
    run_until(3);
    assert_int_equal(heard.openings, 0);
}

static void test_a_flood_comes_in_order_and_no_faster_than_the_pace(void **state)
{
    const uint64_t began_ms = clock_monotonic_ms();

    (void)state;
    listen_to_line();
    send_numbers(&CHAT, 100000);
    run_until(CHAT_LINE_BURST_FRAMES + 10);
    assert_true(clock_monotonic_ms() - began_ms >= 10 * 1000 / CHAT_LINE_FRAMES_PER_S);
}

static void test_nothing_is_heard_once_the_stream_is_freed(void **state)
{
    (void)state;
    listen_to_line();
    send_numbers(&CHAT, 3);
    close_line();
    drain();
    assert_int_equal(heard.frames, 0);
}

static void test_draining_gives_each_waiting_frame_once_and_in_order(void **state)
{
    (void)state;
    listen_to_line();
    send_numbers(&CHAT, 5);
    chat_line_drain(line);
    assert_int_equal(heard.frames, 5);
    close_line();
    drain();
    assert_int_equal(heard.frames, 5);
}

static void test_the_listener_may_free_the_stream(void **state)
{
    (void)state;
    listen_to_line();
    send_numbers(&CHAT, 5);
    heard.close_at_stop = true;
    run_until(2);
    drain();
    assert_int_equal(heard.frames, 2);
}

static void test_a_frame_past_the_limit_is_refused(void **state)
{
    static char text[CHAT_MAX_FRAME_SIZE + 2];

    (void)state;
    memset(text, 'a', CHAT_MAX_FRAME_SIZE + 1);
    assert_int_equal(chat_line_send(line, text), EMSGSIZE);
    assert_int_equal(chat_line_send(line, text + 1), 0);
    drain();
}

#define LINE_TEST(test) cmocka_unit_test_setup_teardown(test, open_line, stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LINE_TEST(test_frames_that_come_before_the_listener_wait_for_it),
        LINE_TEST(test_other_channels_are_not_heard),
        LINE_TEST(test_a_flood_comes_in_order_and_no_faster_than_the_pace),
        LINE_TEST(test_nothing_is_heard_once_the_stream_is_freed),
        LINE_TEST(test_draining_gives_each_waiting_frame_once_and_in_order),
        LINE_TEST(test_the_listener_may_free_the_stream),
        LINE_TEST(test_a_frame_past_the_limit_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
