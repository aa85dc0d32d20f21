#include "support/testing.h"

#include <errno.h>
#include <string.h>

#include "esrp/stack.h"
#include "sdp/negotiation.h"

#define AUDIO "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\nm=audio 4000 RTP/AVP "
#define MAPS                                                                                                 \
    "\r\na=rtpmap:101 AMR-WB/16000/1\r\na=rtpmap:98 AMR/8000\r\n"                                            \
    "a=rtpmap:110 telephone-event/16000\r\na=rtpmap:111 telephone-event/8000\r\n"

static struct negotiation *negotiation;
static struct media_addresses addresses;

static int start(void **state)
{
    struct media_engine *engine = NULL;
    const int err = sip_loop_init(NULL) || sa_set_str(&addresses.v4, "127.0.0.1", 0) ||
                    media_engine_start(&engine, 0, 0, NULL) ||
                    negotiation_alloc(&negotiation, engine, &addresses, AF_INET);

    (void)state;
    mem_deref(engine);
    return err;
}

static int stop(void **state)
{
    (void)state;
    negotiation = mem_deref(negotiation);
    libre_close();
    return 0;
}

static int take_offer(const char *sdp)
{
    return negotiation_take_offer(negotiation, &(struct pl){sdp, strlen(sdp)}, &addresses.v4);
}

static int take_answer(const char *sdp)
{
    return negotiation_take_answer(negotiation, &(struct pl){sdp, strlen(sdp)}, &addresses.v4);
}

static void assert_we_say(const char *text)
{
    if (!strstr(negotiation_local(negotiation).p, text))
        fail_msg("no '%s' in %s", text, negotiation_local(negotiation).p);
}

static void test_g711_is_chosen_wherever_it_stands(void **state)
{
    (void)state;
    assert_int_equal(take_offer(AUDIO "101 98 0 110 111" MAPS), 0);
    assert_we_say("AVP 0 111\r\n");
}

static void test_amr_is_answered_with_its_parameters_and_the_events_of_its_clock(void **state)
{
    (void)state;
    assert_int_equal(
        take_offer(AUDIO "101 98 111 110" MAPS "a=fmtp:101 Mode-Set=0, 2,8 ;crc=0; OCTET-ALIGN = 1\r\n"), 0);
    assert_we_say("AVP 101 110\r\n");
    assert_we_say("a=fmtp:101 octet-align=1; mode-set=0,2,8; mode-change-capability=2\r\n");
    assert_we_say("a=rtpmap:110 telephone-event/16000\r\n");
}

static void test_amr_that_we_cannot_serve_is_passed_over(void **state)
{
    static const char *const lines[] = {"fmtp:101 crc=1", "fmtp:101 robust-sorting=1",
                                        "fmtp:101 interleaving=4", "fmtp:101 mode-set=9",
                                        "rtpmap:101 AMR-WB/16000/2"};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
        char sdp[512];

        (void)re_snprintf(sdp, sizeof(sdp), AUDIO "101 98 110 111" MAPS "a=%s\r\n", lines[i]);
        assert_int_equal(take_offer(sdp), 0);
        assert_we_say("AVP 98 111\r\n");
    }
}

static void test_we_offer_g711_alone_and_take_no_other_answer(void **state)
{
    (void)state;
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_we_say("AVP 8 0 101\r\n");
    assert_int_equal(take_answer(AUDIO "98" MAPS), ENOTSUP);
}

static void test_amr_is_offered_in_both_formats_when_asked_for(void **state)
{
    (void)state;
    negotiation_offer_codecs(negotiation, 1U << AUDIO_AMR_WB);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_we_say("AVP 96 97 102\r\n");
    assert_we_say("a=fmtp:97 octet-align=1");
    assert_int_equal(take_answer(AUDIO "8\r\n"), ENOTSUP);

    negotiation_offer_codecs(negotiation, CODECS_G711 | CODECS_AMR);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_we_say("AVP 8 0 96 97 98 99 101 102\r\n");
    assert_int_equal(take_answer(AUDIO "98" MAPS), 0);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_we_say("AVP 98 8 0 96 97 99 101 102\r\n");
}

static void test_later_offers_of_either_side_keep_the_formats_in_use(void **state)
{
    (void)state;
    assert_int_equal(take_offer(AUDIO "101 110" MAPS "a=fmtp:101 mode-set=1\r\n"), 0);
    assert_int_equal(negotiation_make_offer(negotiation, NULL), 0);
    assert_we_say("AVP 101 110 8 0 127\r\n");
    assert_we_say("a=fmtp:101 mode-set=1;");
    assert_int_equal(take_offer(AUDIO "8 101 110 111" MAPS), 0);
    assert_we_say("AVP 101 110\r\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_g711_is_chosen_wherever_it_stands, start, stop),
        cmocka_unit_test_setup_teardown(test_amr_is_answered_with_its_parameters_and_the_events_of_its_clock,
                                        start, stop),
        cmocka_unit_test_setup_teardown(test_amr_that_we_cannot_serve_is_passed_over, start, stop),
        cmocka_unit_test_setup_teardown(test_we_offer_g711_alone_and_take_no_other_answer, start, stop),
        cmocka_unit_test_setup_teardown(test_amr_is_offered_in_both_formats_when_asked_for, start, stop),
        cmocka_unit_test_setup_teardown(test_later_offers_of_either_side_keep_the_formats_in_use, start,
                                        stop),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
