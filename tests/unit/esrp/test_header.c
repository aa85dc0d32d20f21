#include "messages.h"

#include "esrp/header.h"

static bool join(const struct pl *value, void *joined)
{
    return mbuf_printf(joined, "[%r]", value) != 0;
}

static void assert_values(const char *lines, const char *name, const char *expected)
{
    struct sip_msg *message = parse("INVITE sip:112@psap.example SIP/2.0\r\n%s\r\n\r\n", lines);
    struct mbuf *joined = mbuf_alloc(128);

    assert_false(header_each(message, name, join, joined));
    assert_text((struct pl){(const char *)joined->buf, joined->end}, expected);
    mem_deref(joined);
    mem_deref(message);
}

static void test_lists_split_only_outside_quotes_and_brackets(void **state)
{
    (void)state;
    assert_values(
        "Geolocation: <cid:a@b>;x=\"1,\\\"2\" ,\r\n <https://lis.example/?a,b>\r\ngeolocation: <cid:c>,,",
        "Geolocation", "[<cid:a@b>;x=\"1,\\\"2\"][<https://lis.example/?a,b>][<cid:c>]");
    assert_values("Call-Info: <cid:a,b>;purpose=x", "Call-Info", "[<cid:a,b>;purpose=x]");
}

static void test_a_header_is_known_by_its_name_or_compact_form_alone(void **state)
{
    (void)state;
    assert_values("K: timer\r\nContent-Transfer-Encoding: binary\r\nSupported: 100rel", "Supported",
                  "[timer][100rel]");
    assert_values("Subject:", "Subject", "");
}

static void test_a_token_is_found_whole_and_in_any_case(void **state)
{
    struct sip_msg *message = parse("INFO sip:a@b SIP/2.0\r\nRecv-Info: first, eCall.MSD ;v=1\r\n\r\n");
    struct pl value;

    (void)state;
    assert_true(header_has(message, "Recv-Info", "ECALL.msd"));
    assert_false(header_has(message, "Recv-Info", "eCall"));
    assert_true(header_first(&value, message, "Recv-Info"));
    assert_text(value, "first");
    assert_false(header_first(&value, message, "Require"));
    mem_deref(message);
}

static void test_parameters_inside_the_uri_or_a_quote_do_not_count(void **state)
{
    const struct pl value = BYTES("\"a;tag=1\" <sip:b;tag=2>;xtag=3;note=\";tag=4\";\r\n TAG = \"5\";lr");
    struct pl parameter;

    (void)state;
    assert_true(header_parameter(&parameter, &value, "tag"));
    assert_text(parameter, "5");
    assert_true(header_parameter(&parameter, &value, "lr"));
    assert_text(parameter, "");
    assert_false(header_parameter(&parameter, &value, "ta"));
}

static void test_the_uri_is_found_with_or_without_brackets(void **state)
{
    (void)state;
    assert_text(header_uri(&BYTES("\"<x>;\" <sip:a@b;user=phone>;tag=1")), "sip:a@b;user=phone");
    assert_text(header_uri(&BYTES("urn:service:sos ;tag=1")), "urn:service:sos");
    assert_text(header_uri(&BYTES("5\" Street <tel:112>")), "tel:112");
    assert_text(header_uri(&pl_null), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_lists_split_only_outside_quotes_and_brackets),
        cmocka_unit_test(test_a_header_is_known_by_its_name_or_compact_form_alone),
        cmocka_unit_test(test_a_token_is_found_whole_and_in_any_case),
        cmocka_unit_test(test_parameters_inside_the_uri_or_a_quote_do_not_count),
        cmocka_unit_test(test_the_uri_is_found_with_or_without_brackets),
    };

    return cmocka_run_group_tests(tests, start_libre, NULL);
}
