#include "support/testing.h"

#include <errno.h>
#include <string.h>

#include "webrtc/sdp.h"

#define EIGHT(byte)  byte ":" byte ":" byte ":" byte ":" byte ":" byte ":" byte ":" byte
#define DIGEST(byte) EIGHT(byte) ":" EIGHT(byte) ":" EIGHT(byte) ":" EIGHT(byte)
#define AUDIO        "m=audio 9 UDP/TLS/RTP/SAVPF 8\n"

static struct webrtc_sdp sdp;

static int read_text(const char *text)
{
    return webrtc_sdp_read(&sdp, &(struct pl){text, strlen(text)});
}

static void test_a_section_inherits_from_the_session_what_it_does_not_say_itself(void **state)
{
    struct webrtc_remote remote;

    (void)state;
    assert_int_equal(
        read_text("a=ice-ufrag:all\na=ice-pwd:secret\na=sendonly\na=setup:passive\n"
                  "a=fingerprint:sha-256 " DIGEST("0A") "\n" AUDIO AUDIO "a=ice-ufrag:own\na=inactive\n"
                                                        "a=fingerprint:sha-1 00\na=fingerprint:sha-256 0C\n"
                                                        "a=fingerprint:sha-256 " DIGEST(
                                                            "0b") "\na=fingerprint:sha-256 " DIGEST("0D")),
        0);
    assert_int_equal(webrtc_sdp_read_remote(&remote, &sdp, &sdp.sections[0]), 0);
    assert_string_equal(remote.credentials.ufrag, "all");
    assert_int_equal(remote.fingerprint.digest[31], 0x0a);
    assert_false(remote.dtls_client);
    assert_int_equal(sdp.sections[0].direction, SDP_RECVONLY);

    assert_int_equal(webrtc_sdp_read_remote(&remote, &sdp, &sdp.sections[1]), 0);
    assert_string_equal(remote.credentials.ufrag, "own");
    assert_string_equal(remote.credentials.password, "secret");
    assert_int_equal(remote.fingerprint.digest[31], 0x0b);
    assert_int_equal(sdp.sections[1].direction, SDP_INACTIVE);
}

static void test_formats_come_once_each_in_their_order_without_those_that_would_pass_for_rtcp(void **state)
{
    struct webrtc_sdp_rtp rtp;

    (void)state;
    assert_int_equal(read_text("m=video 9 RTP/AVP 97 72 128 x 96 97\n"
                               "a=rtcp-fb:* nack\na=rtcp-fb:96 nack pli\na=rtcp-fb:96 nack rpsi\n"
                               "a=fmtp:96 a=1; Bee = 2\na=rtpmap:96 VP8/90000\na=rtpmap:98 VP9/90000\n"
                               "a=extmap:15 http://www.webrtc.org/experiments/rtp-hdrext/abs-send-time\n"),
                     0);
    webrtc_sdp_read_rtp(&rtp, &sdp.sections[0]);

    const struct pl value = webrtc_sdp_parameter(&rtp.formats[1], "bee");
    assert_int_equal(rtp.format_count, 2);
    assert_int_equal(rtp.formats[0].payload_type, 97);
    assert_int_equal(rtp.formats[0].feedback, WEBRTC_SDP_NACK);
    assert_int_equal(rtp.formats[1].feedback, WEBRTC_SDP_NACK | WEBRTC_SDP_PLI);
    assert_int_equal(rtp.formats[1].clock_hertz, 90000);
    assert_int_equal(pl_strcmp(&value, "2"), 0);
    assert_int_equal(rtp.send_time_id, 0);
}

static const char *repeated(const char *start, const char *piece, size_t count)
{
    static char text[WEBRTC_SDP_MAX_BYTES + 2];
    char *at = stpcpy(text, start);

    while (count-- > 0)
        at = stpcpy(at, piece);
    return text;
}

static void test_each_limit_holds_exactly(void **state)
{
    (void)state;
    assert_int_equal(read_text(repeated("", AUDIO, 16)), 0);
    assert_int_equal(read_text(repeated("", AUDIO, 17)), E2BIG);
    assert_int_equal(read_text(repeated(AUDIO "a=mid:", "x", 63)), 0);
    assert_int_equal(read_text(repeated(AUDIO "a=mid:", "x", 64)), E2BIG);
    assert_int_equal(read_text(repeated(AUDIO, "\n", 65536 - strlen(AUDIO))), 0);
    assert_int_equal(read_text(repeated(AUDIO, "\n", 65537 - strlen(AUDIO))), E2BIG);
}

static void test_what_is_not_sdp_or_could_add_a_line_to_our_answer_is_refused(void **state)
{
    (void)state;
    assert_int_equal(read_text(""), EBADMSG);
    assert_int_equal(read_text("v=0\nhello"), EBADMSG);
    assert_int_equal(read_text("m=audio 9 RTP/AVP"), EBADMSG);
    assert_int_equal(read_text("m=audio 65536 RTP/AVP 8"), EBADMSG);
    assert_int_equal(read_text(AUDIO "a=mid:0\ra=x"), EBADMSG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_section_inherits_from_the_session_what_it_does_not_say_itself),
        cmocka_unit_test(test_formats_come_once_each_in_their_order_without_those_that_would_pass_for_rtcp),
        cmocka_unit_test(test_each_limit_holds_exactly),
        cmocka_unit_test(test_what_is_not_sdp_or_could_add_a_line_to_our_answer_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
