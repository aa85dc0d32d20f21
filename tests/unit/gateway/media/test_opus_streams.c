/* Opus through the real engine. The peers are plain ones, since the codec does not know what carries it. */
#include "opus_samples.h"
#include "peer.h"

#include "media/playout/dtmf.h"
#include "media/playout/sound.h"
#include "media/tap.h"

static struct opus_speech speech;

static void open_browser(struct peer *browser)
{
    peer_open(browser, "127.0.0.1", PCMA, EVENTS);
    prefer_opus(&browser->terms);
    peer_agree(browser);
}

static void open_phone(struct peer *phone, const struct peer *browser)
{
    peer_open(phone, "127.0.0.1", PCMA, EVENTS);
    media_stream_join(phone->stream, browser->stream);
    peer_agree(phone);
}

static void say(const struct peer *peer, size_t index)
{
    peer_send(peer, &peer->stream_address, speech.packets[index]);
}

static void assert_is_packet(const struct rtp_packet *packet, size_t index)
{
    assert_int_equal(packet->payload_type, OPUS);
    assert_int_equal(packet->payload_size, speech.packets[index].payload_size);
    assert_memory_equal(packet->payload, speech.payloads[index], packet->payload_size);
}

static void test_opus_passes_between_browsers_untouched_with_its_gaps_and_order(void **state)
{
    static const size_t order[] = {0, 1, 3, 2, 6, 7, 8, 9};
    struct peer caller;
    struct peer taker;
    struct rtp_packet first = {0};

    (void)state;
    make_opus_speech(&speech, 1, 10, OPUS_FRAME);
    open_browser(&caller);
    open_browser(&taker);
    media_stream_join(caller.stream, taker.stream);
    catch_up();
    for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
        say(&caller, order[i]);

        const struct rtp_packet packet = peer_receive(&taker);
        first = i == 0 ? packet : first;
        assert_is_packet(&packet, order[i]);
        assert_int_equal(packet.ssrc, media_stream_identity(taker.stream)->audio_ssrc);
        assert_int_equal(rtp_sequence_step(first.sequence, packet.sequence), order[i]);
        assert_int_equal(packet.timestamp - first.timestamp, order[i] * OPUS_FRAME);
    }
    catch_up();
    assert_int_equal(counters_of(&caller).audible_packets_received, ARRAY_SIZE(order));
    peer_close(&caller);
    peer_close(&taker);
}

static void test_a_browser_hears_a_phone_whatever_its_packet_time_and_order(void **state)
{
    static const size_t order[] = {0, 1, 2, 4, 3, 5, 6, 7};
    enum {
        LENGTH = 30 * RTP_TICKS_PER_MS
    };
    OpusDecoder *decoder = opus_decoder_create(8000, 1, NULL);
    struct peer browser;
    struct peer phone;
    int16_t samples[LENGTH];
    uint8_t bytes[LENGTH];

    (void)state;
    open_browser(&browser);
    open_phone(&phone, &browser);

    /* The thread is held, so that however slow this test is, no packet waits too long for another. */
    hold_media_thread();
    for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
        for (size_t j = 0; j < LENGTH; j++)
            samples[j] = tone_sample(order[i] * LENGTH + j, 8000);
        sound_encode(bytes, samples, LENGTH, AUDIO_PCMA);
        peer_send(&phone, &phone.stream_address,
                  (struct rtp_packet){false, PCMA, order[i], order[i] * LENGTH, 1, bytes, LENGTH});
    }
    release_media_thread();

    struct rtp_packet before = {0};
    for (size_t i = 0; i < 12; i++) {
        const struct rtp_packet packet = peer_receive(&browser);

        assert_int_equal(opus_decode(decoder, packet.payload, packet.payload_size, samples, LENGTH, 0),
                         RTP_FRAME_TICKS);
        assert_true(i < 2 || is_tone(samples));
        assert_true(i == 0 || packet.timestamp - before.timestamp == OPUS_FRAME);
        before = packet;
    }
    opus_decoder_destroy(decoder);
    peer_close(&browser);
    peer_close(&phone);
}

static struct rtp_packet receive_next(struct peer *peer, const struct rtp_packet *before)
{
    const struct rtp_packet packet = peer_receive(peer);

    assert_int_equal(packet.ssrc, before->ssrc);
    assert_int_equal(rtp_sequence_step(before->sequence, packet.sequence), 1);
    assert_in_range(packet.timestamp - before->timestamp, OPUS_FRAME, 48 * PATIENCE_MS);
    return packet;
}

static void test_numbers_run_on_from_ringing_to_one_call_taker_a_phone_and_another(void **state)
{
    struct peer caller;
    struct peer other;

    (void)state;
    open_browser(&caller);
    media_stream_set_filler(caller.stream, FILLER_RINGING);
    struct rtp_packet latest = peer_receive(&caller);
    assert_int_equal(latest.payload_type, OPUS);
    media_stream_set_filler(caller.stream, FILLER_NONE);
    catch_up();
    for (uint64_t i = 1; i < counters_of(&caller).packets_sent; i++)
        latest = receive_next(&caller, &latest);

    for (uint32_t taker = 1; taker <= 2; taker++) {
        make_opus_speech(&speech, taker, 3, OPUS_FRAME);
        open_browser(&other);
        media_stream_join(caller.stream, other.stream);
        catch_up();
        for (size_t i = 0; i < 3; i++) {
            say(&other, i);
            latest = receive_next(&caller, &latest);
            assert_is_packet(&latest, i);
        }
        peer_close(&other);

        open_phone(&other, &caller);
        peer_send(&other, &other.stream_address, frame_of(9, 500, ALAW_LOUD));
        latest = receive_next(&caller, &latest);
        peer_close(&other);
    }
    peer_close(&caller);
}

static void test_the_echo_of_opus_is_the_same_opus(void **state)
{
    struct peer caller;

    (void)state;
    make_opus_speech(&speech, 1, 1, OPUS_FRAME);
    open_browser(&caller);
    media_stream_set_filler(caller.stream, FILLER_ECHO);
    catch_up();
    say(&caller, 0);

    const struct rtp_packet packet = peer_receive(&caller);
    assert_is_packet(&packet, 0);
    peer_close(&caller);
}

static void test_a_digit_for_a_browser_is_on_the_clock_of_opus(void **state)
{
    struct peer caller;
    struct dtmf_event event = {0};

    (void)state;
    open_browser(&caller);
    assert_int_equal(media_stream_send_digit(caller.stream, '7', 60), 0);
    while (!event.end) {
        const struct rtp_packet packet = peer_receive(&caller);

        assert_int_equal(packet.payload_type, EVENTS_48K);
        assert_true(dtmf_event_parse(&event, &packet));
    }
    assert_int_equal(event.code, 7);
    assert_int_equal(event.duration_ticks, 3 * OPUS_FRAME);
    peer_close(&caller);
}

static void spend_budget(void *arg)
{
    *(struct allowance *)arg = (struct allowance){BUDGET_ENCODING_BURST_US, UINT64_MAX};
}

static void test_without_time_to_encode_a_browser_gets_g711_and_is_still_decoded(void **state)
{
    struct peer browser;
    struct peer phone;

    (void)state;
    make_opus_speech(&speech, 1, 1, OPUS_FRAME);
    open_browser(&browser);
    open_phone(&phone, &browser);
    assert_int_equal(media_stream_run(browser.stream, spend_budget, &engine->budget.time_us), 0);
    media_stream_set_filler(browser.stream, FILLER_TONE);
    assert_int_equal(peer_receive(&browser).payload_type, PCMA);

    say(&browser, 0);
    assert_int_equal(peer_receive(&phone).payload_size, RTP_FRAME_TICKS);
    peer_close(&browser);
    peer_close(&phone);
    engine->budget = (struct conversion_budget){0};
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_opus_passes_between_browsers_untouched_with_its_gaps_and_order),
        cmocka_unit_test(test_a_browser_hears_a_phone_whatever_its_packet_time_and_order),
        cmocka_unit_test(test_numbers_run_on_from_ringing_to_one_call_taker_a_phone_and_another),
        cmocka_unit_test(test_the_echo_of_opus_is_the_same_opus),
        cmocka_unit_test(test_a_digit_for_a_browser_is_on_the_clock_of_opus),
        cmocka_unit_test(test_without_time_to_encode_a_browser_gets_g711_and_is_still_decoded),
    };

    return cmocka_run_group_tests(tests, start_engine, stop_engine);
}
