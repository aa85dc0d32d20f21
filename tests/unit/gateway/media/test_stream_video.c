/* Video's ports on plain streams, and the ports of web streams. */
#include "peer.h"

#include "media/stream_video.h"
#include "media/web.h"

enum {
    VP8 = 96,
};

/* A peer with a second pair of ports. */
struct viewer {
    struct peer audio;
    struct peer video;
};

static void agree_video(struct viewer *viewer, const struct sa *address)
{
    const struct video_terms terms = {.send = true,
                                      .receive = true,
                                      .codec = VIDEO_VP8,
                                      .send_payload_type = VP8,
                                      .receive_payload_type = VP8};
    struct video_addresses addresses = {*address, *address, *address};

    sa_set_port(&addresses.rtcp_address, sa_port(address) + 1);
    media_stream_set_video(viewer->audio.stream, &terms, &addresses);
    catch_up();
}

static void add_video(struct viewer *viewer)
{
    peer_bind(&viewer->video, "127.0.0.1");
    assert_int_equal(media_stream_video_port(viewer->audio.stream), 0);
    assert_int_equal(media_stream_open_video(viewer->audio.stream), 0);
    viewer->video.stream_address = address_of("127.0.0.1", media_stream_video_port(viewer->audio.stream));
    agree_video(viewer, &viewer->video.address);
}

static void open_joined(struct viewer *one, struct viewer *other)
{
    peer_open(&one->audio, "127.0.0.1", PCMA, EVENTS);
    peer_open(&other->audio, "127.0.0.1", PCMA, EVENTS);
    media_stream_join(one->audio.stream, other->audio.stream);
    add_video(one);
    add_video(other);
}

static void close_viewer(struct viewer *viewer)
{
    peer_close(&viewer->audio);
    peer_close(&viewer->video);
}

/* A whole key frame, whose last byte is `number`. */
static void show(const struct peer *from, const struct sa *to, uint8_t number)
{
    const uint8_t payload[] = {0x10, 0x10, 0, 0, 0x9d, 0x01, 0x2a, 16, 0, 16, 0, number};

    peer_send(from, to, (struct rtp_packet){true, VP8, number, number * 3000U, 7, payload, sizeof(payload)});
}

static void assert_sees(struct viewer *viewer, uint8_t number)
{
    const struct rtp_packet packet = peer_receive(&viewer->video);

    assert_int_equal(packet.ssrc, media_stream_identity(viewer->audio.stream)->video_ssrc);
    assert_int_equal(packet.payload[packet.payload_size - 1], number);
}

static void test_video_added_after_the_join_passes_both_ways_and_follows_a_new_join(void **state)
{
    struct viewer caller;
    struct viewer first;
    struct viewer second;

    (void)state;
    open_joined(&caller, &first);
    show(&caller.video, &caller.video.stream_address, 1);
    assert_sees(&first, 1);
    show(&first.video, &first.video.stream_address, 2);
    assert_sees(&caller, 2);

    peer_open(&second.audio, "127.0.0.1", PCMA, EVENTS);
    media_stream_join(second.audio.stream, caller.audio.stream);
    catch_up();
    show(&caller.video, &caller.video.stream_address, 2);
    add_video(&second);
    show(&caller.video, &caller.video.stream_address, 3);
    while (peer_receive(&second.video).payload[11] != 3)
        continue;
    assert_false(has_mail(first.video.ports.rtp_socket, 0));
    close_viewer(&caller);
    close_viewer(&first);
    close_viewer(&second);
}

static void test_video_from_a_stranger_is_not_passed_on(void **state)
{
    struct viewer caller;
    struct viewer taker;
    struct peer stranger;

    (void)state;
    open_joined(&caller, &taker);
    peer_bind(&stranger, "127.0.0.2");
    show(&caller.video, &caller.video.stream_address, 1);
    show(&stranger, &caller.video.stream_address, 2);
    show(&caller.video, &caller.video.stream_address, 3);
    assert_sees(&taker, 1);
    assert_sees(&taker, 3);
    assert_int_equal(counters_of(&caller.audio).packets_from_strangers, 1);
    peer_close(&stranger);
    close_viewer(&caller);
    close_viewer(&taker);
}

static void test_a_web_stream_has_its_terms_at_once_and_gives_its_port_back(void **state)
{
    const struct sa local = address_of("127.0.0.1", 0);
    struct media_stream *stream = NULL;

    (void)state;
    assert_int_equal(media_stream_alloc_web(&stream, engine, &local, 1, NULL), 0);

    const uint16_t port = media_stream_port(stream);
    assert_int_equal(sa_port(&media_stream_web_local(stream)->candidates[0].address), port);
    assert_int_equal(media_stream_open_video(stream), 0);
    assert_int_equal(media_stream_video_port(stream), port);
    catch_up();
    assert_true(engine->ports.taken[port / 2]);

    mem_deref(stream);
    catch_up();
    assert_false(engine->ports.taken[port / 2]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_video_added_after_the_join_passes_both_ways_and_follows_a_new_join),
        cmocka_unit_test(test_video_from_a_stranger_is_not_passed_on),
        cmocka_unit_test(test_a_web_stream_has_its_terms_at_once_and_gives_its_port_back),
    };

    return cmocka_run_group_tests(tests, start_engine, stop_engine);
}
