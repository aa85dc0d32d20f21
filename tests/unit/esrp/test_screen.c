#include "support/testing.h"

#include <string.h>

#include "esrp/header.h"
#include "esrp/screen.h"
#include "stack/parse.h"

static const char invite[] = "INVITE sip:sos@gw.test SIP/2.0\r\n"
                             "v: SIP/2.0/WSS a.invalid;branch=z9hG4bK1\r\n"
                             "From: \"Ana\"\r\n <sip:a@a.invalid>;tag=1\r\n"
                             "To: <sip:sos@gw.test>\r\n"
                             "P-Asserted-Identity: <tel:+1>\r\n"
                             "Call-ID: 1\r\n"
                             "X-NG112-Confirmed: +1\r\n"
                             "CSeq: 1 INVITE\r\n"
                             "Geolocation: <https://lis.test/1>, <cid:p@a.invalid>;loc-src=lis.test\r\n"
                             "Content-Length: 1\r\n"
                             "\r\n"
                             "body";

static void test_only_known_headers_pass_and_the_length_is_made_true(void **state)
{
    struct mbuf *out = mbuf_alloc(512);
    struct screened message;

    (void)state;
    screen_read(&message, (struct pl)PL(invite));
    assert_int_equal(message.kind, SCREEN_NEW_CALL);
    assert_int_equal(screen_print(out, &message, "X-Own: 1\r\n"), 0);
    assert_int_equal(mbuf_write_u8(out, 0), 0);
    assert_string_equal((const char *)out->buf, "INVITE sip:sos@gw.test SIP/2.0\r\n"
                                                "Via: SIP/2.0/WSS a.invalid;branch=z9hG4bK1\r\n"
                                                "From: \"Ana\"   <sip:a@a.invalid>;tag=1\r\n"
                                                "To: <sip:sos@gw.test>\r\n"
                                                "Call-ID: 1\r\n"
                                                "CSeq: 1 INVITE\r\n"
                                                "Geolocation: <cid:p@a.invalid>\r\n"
                                                "X-Own: 1\r\n"
                                                "Content-Length: 4\r\n"
                                                "\r\n"
                                                "body");
    mem_deref(out);
}

/* Returns whether the stack's own parser could read what came out. */
static bool check_against_the_stack(const struct screened *message)
{
    struct mbuf *out = mbuf_alloc(512);
    struct sip_msg *parsed = NULL;
    struct pl value;

    assert_int_equal(screen_print(out, message, ""), 0);
    out->pos = 0;

    const bool is_read = parse_message(&parsed, out) == 0;
    if (is_read) {
        assert_false(header_first(&value, parsed, "P-Asserted-Identity"));
        assert_false(header_first(&value, parsed, "X-NG112-Confirmed"));
        assert_int_equal(pl_u32(&parsed->clen), message->body.l);
        assert_int_equal(mbuf_get_left(out), message->body.l);
    }
    mem_deref(parsed);
    mem_deref(out);
    return is_read;
}

static void test_no_damage_smuggles_a_header_or_a_second_message_past_the_screen(void **state)
{
    static const char troublemakers[] = "\r\n\t :,;\"<>\\\0";
    uint64_t seed = 112;
    unsigned read = 0;

    (void)state;
    for (int round = 0; round < 5000; round++) {
        char damaged[sizeof(invite) - 1];
        struct screened message;

        memcpy(damaged, invite, sizeof(damaged));
        for (int i = 0; i <= round % 6; i++)
            damaged[seeded_random(&seed) % sizeof(damaged)] =
                troublemakers[seeded_random(&seed) % sizeof(troublemakers)];
        screen_read(&message, (struct pl){damaged, sizeof(damaged)});
        if (message.kind == SCREEN_NEW_CALL)
            read += check_against_the_stack(&message);
    }
    assert_true(read > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_only_known_headers_pass_and_the_length_is_made_true),
        cmocka_unit_test(test_no_damage_smuggles_a_header_or_a_second_message_past_the_screen),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
