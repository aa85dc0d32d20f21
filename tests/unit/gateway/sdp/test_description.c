#include "support/testing.h"

#include <errno.h>
#include <string.h>

#include "sdp/description.h"

#define SESSION "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n"

static const char ims_offer[] = SESSION "m=audio 4000 RTP/AVP 112 0 8 120 121\r\n"
                                        "a=rtpmap:112 EVS/16000/1\r\n"
                                        "a=fmtp:112 br=9.6-24.4\r\n"
                                        "a=rtpmap:120 telephone-event/16000\r\n"
                                        "a=rtpmap:121 TELEPHONE-EVENT/8000\r\n"
                                        "a=rtcp:4007\r\n"
                                        "a=curr:qos local send\r\n"
                                        "a=des:qos mandatory local sendrecv\r\n"
                                        "a=sendonly\r\n";

static int read_text(struct description *description, const char *text)
{
    return description_read(description, &(struct pl){text, strlen(text)});
}

static void test_an_offer_gives_the_formats_that_we_know_in_its_own_order(void **state)
{
    struct description description;

    (void)state;
    assert_int_equal(read_text(&description, ims_offer), 0);
    assert_int_equal(description.format_count, 4);
    assert_int_equal(description.formats[0].codec, AUDIO_PCMU);
    assert_int_equal(description.formats[1].codec, AUDIO_PCMA);
    assert_int_equal(description.formats[2].codec, AUDIO_TELEPHONE_EVENT_WB);
    assert_int_equal(description.formats[3].payload_type, 121);
    assert_int_equal(sa_port(&description.rtcp_address), 4007);
    assert_int_equal(description.direction, SDP_RECVONLY);
    assert_int_equal(description.qos.current, SDP_SENDONLY);
    assert_int_equal(description.qos.required, SDP_SENDRECV);
}

static void test_what_is_not_sdp_is_told_from_what_has_no_audio_for_us(void **state)
{
    struct description description;

    (void)state;
    assert_int_equal(read_text(&description, "hello"), EBADMSG);
    assert_int_equal(read_text(&description, SESSION), EBADMSG);
    assert_int_equal(read_text(&description, SESSION "m=audio 0 RTP/AVP 8\r\n"), ENOTSUP);
    assert_int_equal(read_text(&description, SESSION "m=audio 4000 RTP/SAVP 8\r\n"), ENOTSUP);
    assert_int_equal(read_text(&description, SESSION "m=audio 4000 RTP/AVP x 264\r\n"), ENOTSUP);
    assert_int_equal(read_text(&description, SESSION "m=audio 4000 RTP/AVP 8\r\na=rtpmap:8 G729/8000\r\n"),
                     ENOTSUP);
}

static void test_a_damaged_offer_never_gives_a_line_that_could_break_our_answer(void **state)
{
    uint64_t seed = 3264;
    unsigned usable = 0;

    (void)state;
    for (int round = 0; round < 5000; round++) {
        char text[sizeof(ims_offer)];
        struct description description;

        memcpy(text, ims_offer, sizeof(text));
        for (int i = 0; i < 4; i++)
            text[seeded_random(&seed) % sizeof(text)] = "\r\n =:m/0\0\xff"[seeded_random(&seed) % 10];
        if (description_read(&description, &(struct pl){text, sizeof(text) - 1}) != 0)
            continue;
        usable++;
        assert_in_range(description.audio, 0, description.stream_count - 1);
        assert_int_not_equal(description.formats[0].codec, AUDIO_TELEPHONE_EVENT);
        for (size_t i = 0; i < description.stream_count; i++) {
            assert_null(strpbrk(description.streams[i].protocol, " \r\n"));
            assert_null(strpbrk(description.streams[i].format, " \r\n"));
        }
    }
    assert_true(usable > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_an_offer_gives_the_formats_that_we_know_in_its_own_order),
        cmocka_unit_test(test_what_is_not_sdp_is_told_from_what_has_no_audio_for_us),
        cmocka_unit_test(test_a_damaged_offer_never_gives_a_line_that_could_break_our_answer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
