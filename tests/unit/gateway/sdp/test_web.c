/* The offers of Chromium, Firefox and aiortc are captured. Safari's is written from its known form. */
#include "party.h"

#include "sdp/web_session.h"

static const char *const browsers[] = {"chromium", "firefox", "safari", "aiortc"};
static const struct video_format vp8 = {.codec = VIDEO_VP8};

static void start_web(const struct video_format *format)
{
    const struct media_addresses unset = {0};

    negotiation = mem_deref(negotiation);
    assert_int_equal(negotiation_alloc(&negotiation, engine, &unset, AF_INET), 0);
    negotiation_use_webrtc(negotiation);
    negotiation_allow_video(negotiation, format);
}

static void load(const char *browser)
{
    char name[64];

    (void)snprintf(name, sizeof(name), "tests/unit/gateway/sdp/offers/%s.sdp", browser);

    FILE *file = fopen(project_path(name), "rb");
    assert_non_null(file);
    text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
    (void)fclose(file);
}

static void answer(const char *browser)
{
    start_web(NULL);
    load(browser);
    assert_int_equal(take_offer(), 0);
}

static void cut_section(const char *start)
{
    char *section = strstr(text, start);
    const char *next = strstr(section, "\nm=");

    memmove(section, next ? next + 1 : "", next ? strlen(next) : 1);
}

static void test_every_browser_gets_opus_vp8_and_a_channel_on_one_port(void **state)
{
    static const char *const audio[] = {"SAVPF 111 8 0 110 126\r\n", "SAVPF 109 8 0 101\r\n",
                                        "SAVPF 111 8 0 110 126\r\n", "SAVPF 96 8 0\r\n"};
    static const char *const video[] = {"a=rtpmap:96 VP8/90000\r\n", "a=rtpmap:120 VP8/90000\r\n",
                                        "a=rtpmap:106 VP8/90000\r\n", "a=rtpmap:97 VP8/90000\r\n"};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(browsers); i++) {
        answer(browsers[i]);
        assert_says("t=0 0\r\na=ice-lite\r\na=group:BUNDLE 0 1 2\r\n");
        assert_says(audio[i]);
        assert_says(video[i]);
        assert_says(" goog-remb\r\n");
        assert_says("abs-send-time\r\n");
        assert_says("a=setup:passive\r\n");
        assert_says(" 127.0.0.1 ");
        assert_omits("transport-cc");
        assert_omits("video-orientation");
        assert_omits("rtx");
        assert_true(negotiation_has_audio(negotiation));
        assert_int_equal(negotiation_video(negotiation)->codec, VIDEO_VP8);
        assert_int_equal(negotiation->web->remote.sctp_port, 5000);
        assert_int_equal(negotiation->web->remote.fingerprint.size, 32);
        assert_true(negotiation->web->remote.dtls_client);
    }
}

static void test_any_of_audio_video_and_a_channel_may_come_alone_or_together(void **state)
{
    static const char *const starts[] = {"m=audio", "m=video", "m=application"};

    (void)state;
    for (unsigned i = 0; i < ARRAY_SIZE(browsers) * 8; i++) {
        start_web(NULL);
        load(browsers[i / 8]);
        for (size_t kind = 0; kind < ARRAY_SIZE(starts); kind++) {
            if (!(i >> kind & 1))
                cut_section(starts[kind]);
        }
        assert_int_equal(take_offer(), i % 8 ? 0 : EBADMSG);
        assert_int_equal(negotiation_has_audio(negotiation), i & 1);
        assert_int_equal(negotiation_video(negotiation) != NULL, i >> 1 & 1);
        assert_int_equal(negotiation->web->remote.sctp_port != 0, i >> 2 & 1);
    }
}

static void
test_aiortc_is_answered_in_the_older_form_with_the_credentials_of_the_first_in_the_bundle(void **state)
{
    (void)state;
    answer("aiortc");
    assert_says(" DTLS/SCTP 5000\r\n");
    assert_says("a=sctpmap:5000 webrtc-datachannel ");
    assert_string_equal(negotiation->web->remote.credentials.ufrag, "IFtN");

    start_web(NULL);
    replace("BUNDLE 0 1 2", "BUNDLE 2 0 1");
    assert_int_equal(take_offer(), 0);
    assert_says("a=group:BUNDLE 2 0 1\r\n");
    assert_string_equal(negotiation->web->remote.credentials.ufrag, "ct4G");
}

static void test_without_vp8_the_h264_that_most_browsers_decode_is_taken_and_then_kept(void **state)
{
    (void)state;
    start_web(NULL);
    load("safari");
    replace("VP8/", "VP7/");
    assert_int_equal(take_offer(), 0);
    assert_says("a=fmtp:98 level-asymmetry-allowed=1;packetization-mode=1;profile-level-id=42e01f\r\n");

    load("safari");
    assert_int_equal(take_offer(), 0);
    assert_int_equal(negotiation_video(negotiation)->codec, VIDEO_H264);

    const struct video_format chosen = *negotiation_video(negotiation);
    start_web(&chosen);
    load("chromium");
    assert_int_equal(take_offer(), 0);
    assert_says("a=rtpmap:108 H264/90000\r\n");
}

static void test_video_that_we_cannot_pass_on_is_declined_and_the_call_stands(void **state)
{
    (void)state;
    start_web(NULL);
    load("firefox");
    replace("VP8/", "VP7/");
    assert_int_equal(take_offer(), 0);
    assert_says("a=group:BUNDLE 0 2\r\n");
    assert_says("m=video 0 UDP/TLS/RTP/SAVPF 120\r\n");
    assert_null(negotiation_video(negotiation));
}

static void test_without_a_bundle_only_the_speech_is_taken(void **state)
{
    (void)state;
    start_web(NULL);
    load("chromium");
    replace("a=group:BUNDLE", "a=group:LS");
    assert_int_equal(take_offer(), 0);
    assert_omits("BUNDLE");
    assert_says("m=video 0 ");
    assert_says("m=application 0 ");
    assert_true(negotiation_has_audio(negotiation));
}

static void test_directions_are_turned_round(void **state)
{
    (void)state;
    answer("chromium");
    replace("a=sendrecv", "a=recvonly");
    assert_int_equal(take_offer(), 0);
    assert_omits("a=sendrecv");
    assert_says("a=sendonly\r\n");
    assert_true(negotiation->terms.send && negotiation->video.terms.send &&
                !negotiation->video.terms.receive);

    replace("a=recvonly", "a=sendonly");
    assert_int_equal(take_offer(), 0);
    assert_omits("a=msid");
    assert_true(!negotiation->terms.send && !negotiation->video.terms.send &&
                negotiation->video.terms.receive);
}

static void test_only_new_credentials_restart_ice(void **state)
{
    char first[TEXT_SIZE];

    (void)state;
    answer("chromium");
    str_ncpy(first, ours(), sizeof(first));
    assert_int_equal(take_offer(), 0);
    assert_string_equal(ours(), first);

    replace("ice-ufrag:", "ice-ufrag:new");
    assert_int_equal(take_offer(), 0);
    assert_says(" 2 IN IP4 ");
    assert_int_not_equal(strncmp(strstr(ours(), "a=ice-pwd:"), strstr(first, "a=ice-pwd:"), 32), 0);
    assert_memory_equal(strstr(ours(), "a=fingerprint:"), strstr(first, "a=fingerprint:"), 100);
}

static void test_an_offer_that_we_cannot_serve_changes_nothing(void **state)
{
    static const char *const faults[][2] = {
        {"sha-256 DE", "sha-256 DF"}, {"sha-256", "md5"},   {"a=ice-pwd", "a=x"},
        {"t=0 0", "a=ice-lite"},      {" 9 UDP/", " 9 X/"},
    };
    char first[TEXT_SIZE];

    (void)state;
    answer("chromium");
    str_ncpy(first, ours(), sizeof(first));
    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        load("chromium");
        replace("a=sendrecv", "a=inactive");
        replace(faults[i][0], faults[i][1]);
        assert_int_equal(take_offer(), ENOTSUP);
        assert_string_equal(ours(), first);
        assert_true(negotiation->terms.send && negotiation->video.terms.send);
    }
}

static void test_line_endings_and_letter_case_make_no_difference(void **state)
{
    char first[TEXT_SIZE];

    (void)state;
    answer("firefox");
    str_ncpy(first, ours(), sizeof(first));
    replace("\r\n", " \n");
    replace("VP8", "vp8");
    replace("opus", "OPUS");
    replace("sha-256 59:6B", "SHA-256 59:6b");
    assert_int_equal(take_offer(), 0);
    assert_string_equal(ours(), first);
}

/* Our own offer, as a browser would answer it. */
static void mirror_offer(const char *setup)
{
    set_text(ours());
    replace("a=ice-lite\r\n", "");
    replace("actpass", setup);
}

static void test_our_offer_has_audio_and_the_one_video_format(void **state)
{
    (void)state;
    start_web(&vp8);
    assert_int_equal(negotiation_make_offer(negotiation, &(struct sa){0}), 0);
    assert_says("a=group:BUNDLE 0 1\r\n");
    assert_says(" UDP/TLS/RTP/SAVPF 111 8 0 110 126\r\n");
    assert_says(" UDP/TLS/RTP/SAVPF 96\r\n");
    assert_null(negotiation_video(negotiation));

    mirror_offer("active");
    replace("a=rtcp-fb:96 ccm fir\r\n", "");
    assert_int_equal(take_answer(), 0);
    assert_true(negotiation->web->remote.dtls_client);
    assert_int_equal(negotiation->terms.send_formats[0].codec, AUDIO_OPUS);
    assert_int_equal(negotiation->video.terms.feedback,
                     VIDEO_FEEDBACK_NACK | VIDEO_FEEDBACK_PLI | VIDEO_FEEDBACK_REMB);

    start_web(NULL);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_omits("m=video");
}

static void test_a_browser_may_decline_our_video_and_keeps_its_dtls_role_in_later_offers(void **state)
{
    (void)state;
    start_web(&vp8);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    mirror_offer("passive");
    replace("VP8/", "VP7/");
    assert_int_equal(take_answer(), 0);
    assert_null(negotiation_video(negotiation));

    replace("passive", "actpass");
    assert_int_equal(take_offer(), 0);
    assert_says("a=setup:active\r\n");
}

static void test_our_later_offer_keeps_the_browsers_sections_and_numbers(void **state)
{
    char expected[TEXT_SIZE];

    (void)state;
    answer("firefox");
    set_text(strstr(ours(), "s=-"));
    replace("passive", "actpass");
    str_ncpy(expected, text, sizeof(expected));
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_says(expected);
}

static void mangle(uint64_t *seed)
{
    static const char marks[] = "\r\n :/=;0am9\x80";
    char *at = text + seeded_random(seed) % strlen(text);
    const size_t length = seeded_random(seed) % 200;

    if (length < 150)
        *at = marks[length % (sizeof(marks) - 1)];
    else if (length < strlen(at))
        memmove(at, at + length, strlen(at + length) + 1);
}

/* Every line is whole and harmless, and the sections are those of the offer. */
static void assert_sound_answer(void)
{
    struct webrtc_sdp offer;
    struct webrtc_sdp read;
    const struct pl local = negotiation_local(negotiation);

    for (const char *line = ours(); *line; line = strchr(line, '\n') + 1) {
        assert_true(strchr("vosctma", line[0]) && line[1] == '=');
        assert_memory_equal(line + strcspn(line, "\r\n"), "\r\n", 2);
    }
    assert_int_equal(webrtc_sdp_read(&offer, &(struct pl){text, strlen(text)}), 0);
    assert_int_equal(webrtc_sdp_read(&read, &local), 0);
    assert_int_equal(read.section_count, offer.section_count);
    for (size_t i = 0; i < read.section_count; i++) {
        assert_string_equal(read.sections[i].heading.media, offer.sections[i].heading.media);
        assert_string_equal(read.sections[i].heading.mid, offer.sections[i].heading.mid);
        assert_true(read.sections[i].port == 0 || webrtc_sdp_is_usable(&offer.sections[i]));
    }
}

static void test_a_damaged_offer_is_refused_or_soundly_answered(void **state)
{
    uint64_t seed = 112;
    size_t answered = 0;

    (void)state;
    for (size_t i = 0; i < 2000; i++) {
        if (i % 100 == 0)
            start_web(NULL);
        load(browsers[i / 100 % ARRAY_SIZE(browsers)]);
        for (size_t changes = i % 100; changes > 0; changes--)
            mangle(&seed);

        const int err = take_offer();
        assert_true(err == 0 || err == EBADMSG || err == ENOTSUP);
        if (!err)
            assert_sound_answer();
        answered += !err;
    }
    assert_in_range(answered, 200, 1800);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_browser_gets_opus_vp8_and_a_channel_on_one_port),
        cmocka_unit_test(test_any_of_audio_video_and_a_channel_may_come_alone_or_together),
        cmocka_unit_test(
            test_aiortc_is_answered_in_the_older_form_with_the_credentials_of_the_first_in_the_bundle),
        cmocka_unit_test(test_without_vp8_the_h264_that_most_browsers_decode_is_taken_and_then_kept),
        cmocka_unit_test(test_video_that_we_cannot_pass_on_is_declined_and_the_call_stands),
        cmocka_unit_test(test_without_a_bundle_only_the_speech_is_taken),
        cmocka_unit_test(test_directions_are_turned_round),
        cmocka_unit_test(test_only_new_credentials_restart_ice),
        cmocka_unit_test(test_an_offer_that_we_cannot_serve_changes_nothing),
        cmocka_unit_test(test_line_endings_and_letter_case_make_no_difference),
        cmocka_unit_test(test_our_offer_has_audio_and_the_one_video_format),
        cmocka_unit_test(test_a_browser_may_decline_our_video_and_keeps_its_dtls_role_in_later_offers),
        cmocka_unit_test(test_our_later_offer_keeps_the_browsers_sections_and_numbers),
        cmocka_unit_test(test_a_damaged_offer_is_refused_or_soundly_answered),
    };

    return cmocka_run_group_tests(tests, start_engine, stop_engine);
}
