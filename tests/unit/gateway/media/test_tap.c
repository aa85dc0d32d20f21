#include "amr_samples.h"
#include "peer.h"
#include "probe.h"

#include "media/playout/tapping.h"

enum {
    ALAW_LOWEST = 0x2a,
};

static struct tapping tapping;

static void begin_tapped(void)
{
    begin(PCMA, EVENTS);
    tapping = (struct tapping){0};
    tapping_set(&tapping, new_probe(), &playout, time_ms);
}

static void pass_tapped_ms(uint32_t duration_ms)
{
    for (uint32_t i = 0; i < duration_ms; i++) {
        tapping_tick(&tapping, &playout, time_ms);
        pass_ms(1);
    }
}

static void assert_frames_run_on(size_t count)
{
    assert_int_equal(sent_count, count);
    assert_no_gap_in_sequence();
    for (size_t i = 0; i < count; i++)
        assert_int_equal(ticks_at(i), i * RTP_FRAME_TICKS);
}

static void test_a_tap_replaces_the_other_leg_only_while_it_speaks(void **state)
{
    (void)state;
    begin_tapped();
    for (uint32_t i = 0; i < 30; i++) {
        probe.speaks = i / 10 == 1;
        pass_tapped_ms(1);
        relay(frame_of(1, i, ALAW_LOUD));
        if (probe.speaks)
            assert_true(playout_press_key(&playout, 5, 100, time_ms));
        pass_tapped_ms(RTP_FRAME_MS - 1);
    }
    assert_frames_run_on(30);
    for (size_t i = 0; i < sent_count; i++)
        assert_int_equal(sent[i].payload[0], i / 10 == 1 ? ALAW_LOWEST : ALAW_LOUD);
}

static void test_a_filler_comes_back_when_the_tap_stops_or_goes(void **state)
{
    (void)state;
    begin_tapped();
    playout_set_filler(&playout, FILLER_TONE);
    for (uint32_t i = 0; i < 4; i++) {
        probe.speaks = i % 2;
        pass_tapped_ms(100);
    }
    tapping_set(&tapping, NULL, &playout, time_ms);
    pass_tapped_ms(100);
    assert_frames_run_on(25);
    for (size_t i = 0; i < sent_count; i++)
        assert_int_equal(sent[i].payload[0] == ALAW_LOWEST, i / 5 % 2);
    assert_int_equal(probe.closings, 1);
}

static void test_the_clock_runs_on_hold_and_makes_up_only_for_a_short_stall(void **state)
{
    (void)state;
    begin_tapped();
    probe.speaks = true;
    agree(PCMA, EVENTS, false);
    pass_tapped_ms(1000);
    assert_int_equal(probe.frames_asked, 50);
    assert_int_equal(sent_count, 0);

    agree(PCMA, EVENTS, true);
    time_ms += 150;
    pass_tapped_ms(850);
    assert_frames_run_on(50);

    time_ms += 60000;
    pass_tapped_ms(1);
    assert_int_equal(sent_count, 50 + TAPPING_MAX_CATCH_UP_MS / RTP_FRAME_MS + 1);
    assert_no_gap_in_sequence();
}

static uint32_t timestamp_heard(uint32_t ssrc, uint32_t number)
{
    static const int16_t samples[RTP_FRAME_TICKS];
    const struct rtp_packet packet = frame_of(ssrc, number, 0);

    (void)tapping_hear(&tapping, &packet, samples, RTP_FRAME_TICKS, time_ms);
    time_ms += RTP_FRAME_MS;
    return probe.timestamp;
}

static void test_timestamps_show_loss_and_lateness_and_run_on_across_sources(void **state)
{
    (void)state;
    begin_tapped();

    const uint32_t first = timestamp_heard(1, 500);
    assert_int_equal(timestamp_heard(1, 502) - first, 320);
    assert_int_equal(timestamp_heard(1, 501) - first, 160);
    assert_int_equal(timestamp_heard(1, 503) - first, 480);
    assert_int_equal(timestamp_heard(2, 9000) - first, 640);
}

static void start_muting(void *arg)
{
    (void)arg;
    probe.mutes = true;
}

static void test_a_streams_tap_hears_mutes_speaks_and_is_closed(void **state)
{
    struct peer car;
    struct peer pbx;

    (void)state;
    peer_open(&car, "127.0.0.1", PCMA, EVENTS);
    peer_open(&pbx, "127.0.0.1", PCMA, EVENTS);
    media_stream_join(car.stream, pbx.stream);
    assert_int_equal(media_stream_set_tap(car.stream, new_probe()), 0);
    peer_agree(&car);
    peer_agree(&pbx);
    peer_send(&car, &car.stream_address, frame_of(1, 0, ALAW_LOUD));
    assert_int_equal(peer_receive(&pbx).payload[0], ALAW_LOUD);

    assert_int_equal(media_stream_run(car.stream, start_muting, NULL), 0);
    catch_up();
    peer_send(&car, &car.stream_address, frame_of(1, 1, ALAW_LOUD));
    assert_int_equal(peer_receive(&pbx).payload[0], ALAW_SILENCE);
    assert_int_equal(probe.packets_heard, 2);
    assert_int_equal(probe.last_sample, 32256);

    probe.speaks = true;
    assert_int_equal(peer_receive(&car).payload[0], ALAW_LOWEST);
    peer_close(&car);
    peer_close(&pbx);
    assert_int_equal(probe.closings, 1);
}

static void test_a_tap_and_the_echo_work_through_amr_wb(void **state)
{
    struct peer car;

    (void)state;
    peer_open(&car, "127.0.0.1", PCMA, NO_EVENTS);
    car.terms.send_formats[0] = car.terms.receive_formats[0] = *wide;
    assert_int_equal(media_stream_set_tap(car.stream, new_probe()), 0);
    media_stream_set_filler(car.stream, FILLER_ECHO);
    probe.speaks = true;
    peer_agree(&car);

    /* What the tap says is sent back to it, and is echoed once the tap has gone. */
    for (int i = 0; i < 10; i++)
        peer_send(&car, &car.stream_address, peer_receive(&car));
    WAIT_UNTIL(counters_of(&car).packets_received == 10);
    assert_int_equal(probe.packets_heard, 10);
    assert_int_equal(probe.count, TAP_FRAME_SAMPLES);
    assert_in_range(counters_of(&car).audible_packets_received, 8, 10);

    const struct rtp_packet spoken = peer_receive(&car);
    assert_int_equal(media_stream_set_tap(car.stream, NULL), 0);
    catch_up();

    const uint64_t sent_before = counters_of(&car).packets_sent;
    peer_send(&car, &car.stream_address, spoken);
    WAIT_UNTIL(counters_of(&car).packets_sent > sent_before);
    peer_close(&car);
}

static void test_a_muting_tap_keeps_amr_and_its_concealment_from_the_other_leg(void **state)
{
    struct peer car;
    struct peer pbx;

    (void)state;
    peer_open(&car, "127.0.0.1", PCMA, NO_EVENTS);
    peer_open(&pbx, "127.0.0.1", PCMA, NO_EVENTS);
    car.terms.send_formats[0] = car.terms.receive_formats[0] = *narrow;
    media_stream_join(car.stream, pbx.stream);
    assert_int_equal(media_stream_set_tap(car.stream, new_probe()), 0);
    probe.speaks = probe.mutes = true;
    peer_agree(&pbx);
    peer_agree(&car);

    for (int i = 0; i < 10; i++) {
        const struct rtp_packet packet = peer_receive(&car);

        if (i != 7)
            peer_send(&car, &car.stream_address, packet);
    }
    for (int i = 0; i < 10; i++)
        assert_false(sound_is_audible(peer_receive(&pbx).payload, RTP_FRAME_TICKS, AUDIO_PCMA));
    WAIT_UNTIL(probe.packets_heard == 9);
    assert_true(counters_of(&car).audible_packets_received > 0);
    peer_close(&car);
    peer_close(&pbx);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_tap_replaces_the_other_leg_only_while_it_speaks),
        cmocka_unit_test(test_a_filler_comes_back_when_the_tap_stops_or_goes),
        cmocka_unit_test(test_the_clock_runs_on_hold_and_makes_up_only_for_a_short_stall),
        cmocka_unit_test(test_timestamps_show_loss_and_lateness_and_run_on_across_sources),
        cmocka_unit_test(test_a_streams_tap_hears_mutes_speaks_and_is_closed),
        cmocka_unit_test(test_a_tap_and_the_echo_work_through_amr_wb),
        cmocka_unit_test(test_a_muting_tap_keeps_amr_and_its_concealment_from_the_other_leg),
    };

    return cmocka_run_group_tests(tests, start_engine, stop_engine);
}
