#include "party.h"

/* With the address of a call on hold, so that nothing is sent. */
static const char video_phone[] =
    "v=0\r\no=- 1 1 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n"
    "m=audio 4000 RTP/AVP 111 8\r\n"
    "a=rtpmap:111 opus/48000/2\r\n"
    "m=video 4002 RTP/AVPF 34 99\r\n"
    "a=rtpmap:99 H264/90000\r\n"
    "a=fmtp:99 profile-level-id=42800D; sprop-parameter-sets=Z0KADQ==,aM48gA==\r\n"
    "a=rtcp-fb:* ccm fir\r\n";

static const struct video_format vp8 = {.codec = VIDEO_VP8};

static void test_video_is_declined_unless_it_is_allowed(void **state)
{
    (void)state;
    start_plain();
    set_text(video_phone);
    assert_int_equal(take_offer(), 0);
    assert_says(" RTP/AVP 8\r\n");
    assert_says("m=video 0 RTP/AVPF 34\r\n");
    assert_null(negotiation_video(negotiation));
}

static void test_a_video_phone_is_answered_with_its_own_profile_and_feedback(void **state)
{
    (void)state;
    start_plain();
    negotiation_allow_video(negotiation, NULL);
    set_text(video_phone);
    assert_int_equal(take_offer(), 0);
    assert_says(" RTP/AVPF 99\r\n"
                "a=rtpmap:99 H264/90000\r\n"
                "a=fmtp:99 level-asymmetry-allowed=1;packetization-mode=0;profile-level-id=42800d\r\n"
                "a=rtcp-fb:99 ccm fir\r\n"
                "a=recvonly\r\n");
    assert_int_equal(negotiation_video(negotiation)->codec, VIDEO_H264);

    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_says(" RTP/AVPF 99\r\n");

    replace("m=video 4002", "m=video 0");
    assert_int_equal(take_offer(), 0);
    assert_says("m=video 0 ");
    assert_null(negotiation_video(negotiation));
}

static void test_video_that_we_cannot_take_leaves_the_speech(void **state)
{
    static const char *const faults[][2] = {
        {"RTP/AVPF", "RTP/SAVPF"},
        {"H264", "H263"},
        {"42800D", "42800"},
        {"; sprop", "; packetization-mode=2; sprop"},
        {"a=rtcp-fb", "c=IN IP6 ::1\r\na=rtcp-fb"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        start_plain();
        negotiation_allow_video(negotiation, NULL);
        set_text(video_phone);
        replace(faults[i][0], faults[i][1]);
        assert_int_equal(take_offer(), 0);
        assert_says("m=video 0 ");
        assert_true(negotiation_has_audio(negotiation));
    }
}

static void offer_video(void)
{
    start_plain();
    negotiation_allow_video(negotiation, &vp8);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    set_text(ours());
    replace("127.0.0.1", "0.0.0.0");
}

static void test_a_hop_is_offered_video_with_feedback_and_may_renumber_it(void **state)
{
    (void)state;
    offer_video();
    assert_says(" RTP/AVP 96\r\na=rtpmap:96 VP8/90000\r\na=rtcp-fb:96 nack\r\na=rtcp-fb:96 nack pli\r\n");
    replace("AVP 96", "AVP 100");
    replace(":96 ", ":100 ");
    assert_int_equal(take_answer(), 0);
    assert_int_equal(negotiation->video.terms.send_payload_type, 100);
    assert_int_equal(negotiation->video.terms.receive_payload_type, 96);
}

static void test_video_that_a_hop_declines_is_not_offered_again_but_another_fork_may_take_it(void **state)
{
    (void)state;
    offer_video();
    replace("VP8", "VP7");
    assert_int_equal(take_answer(), 0);
    assert_null(negotiation_video(negotiation));
    replace("VP7", "VP8");
    assert_int_equal(take_answer(), 0);
    assert_non_null(negotiation_video(negotiation));

    replace("VP8", "VP7");
    assert_int_equal(take_answer(), 0);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_says("m=video 0 RTP/AVP 96\r\n");
}

static void test_an_answer_that_leaves_the_video_line_out_still_gives_speech(void **state)
{
    (void)state;
    offer_video();
    *strstr(text, "m=video") = '\0';
    assert_int_equal(take_answer(), 0);
    assert_true(negotiation_has_audio(negotiation));
    assert_null(negotiation_video(negotiation));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_video_is_declined_unless_it_is_allowed),
        cmocka_unit_test(test_a_video_phone_is_answered_with_its_own_profile_and_feedback),
        cmocka_unit_test(test_video_that_we_cannot_take_leaves_the_speech),
        cmocka_unit_test(test_a_hop_is_offered_video_with_feedback_and_may_renumber_it),
        cmocka_unit_test(test_video_that_a_hop_declines_is_not_offered_again_but_another_fork_may_take_it),
        cmocka_unit_test(test_an_answer_that_leaves_the_video_line_out_still_gives_speech),
    };

    return cmocka_run_group_tests(tests, start_engine, stop_engine);
}
