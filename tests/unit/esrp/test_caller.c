#include "messages.h"

#include "esrp/classify.h"

/* `expected` is number|name|uri, and then the flags that are set. */
static void expect(const char *headers, const char *expected)
{
    struct sip_msg *invite = parse("INVITE urn:service:sos SIP/2.0\r\n%s\r\n\r\n", headers);
    struct caller_identity *caller = NULL;
    char actual[256];

    assert_int_equal(caller_identity_read(&caller, invite), 0);
    (void)re_snprintf(actual, sizeof(actual), "%s|%s|%s%s%s", caller->number ? caller->number : "-",
                      caller->name ? caller->name : "-", caller->uri, caller->asserted ? " asserted" : "",
                      caller->privacy ? " privacy" : "");
    assert_string_equal(actual, expected);
    mem_deref(caller);
    mem_deref(invite);
}

static void test_the_asserted_number_comes_before_from(void **state)
{
    (void)state;
    expect("From: Typed <tel:1>\r\nP-Asserted-Identity: <tel:+44-(7700).900>",
           "+447700900|Typed|tel:+44-(7700).900 asserted");
    expect("From: <tel:1>\r\nP-Asserted-Identity: \"Car, red\" <sip:car@ims>, tel:+44",
           "+44|Car, red|tel:+44 asserted");
    expect("From: <tel:1>\r\nP-Asserted-Identity: <sip:24@ims>\r\nP-Asserted-Identity: "
           "<sip:%2B44;cpc=x@ims>, <tel:+45>",
           "+44|-|sip:%2B44;cpc=x@ims asserted");
}

static void test_without_an_asserted_number_from_gives_it(void **state)
{
    (void)state;
    expect("f: sip:0701@ims;tag=1", "0701|-|sip:0701@ims");
    expect("From: <tel:+44>\r\nP-Asserted-Identity: <sip:car@ims>", "+44|-|tel:+44");
}

static void test_what_is_no_number_gives_none(void **state)
{
    (void)state;
    expect("From: <sip:12a@ims>", "-|-|sip:12a@ims");
    expect("From: <sip:192.0.2.1>", "-|-|sip:192.0.2.1");
    expect("From: <tel:+>", "-|-|tel:+");
    expect("From: <tel:1%002>", "-|-|tel:1%002");
    expect("From: <tel:123456789012345678901234567890123>", "-|-|tel:123456789012345678901234567890123");
    expect("From: <unavailable>;tag=1", "-|-|unavailable");
}

static void test_a_name_is_unquoted_and_unfolded(void **state)
{
    (void)state;
    expect("From: \"A \\\"B\\\"\r\n <C>\" <tel:1>", "1|A \"B\" <C>|tel:1");
    expect("From: Fire Station 3 <tel:1>", "1|Fire Station 3|tel:1");
}

static void test_privacy_is_reported_and_hides_nothing(void **state)
{
    (void)state;
    expect("From: <tel:1>\r\nPrivacy: critical; ID", "1|-|tel:1 privacy");
    expect("From: <tel:1>\r\nPrivacy: none", "1|-|tel:1");
    expect("From: \"Anonymous\" <sip:anonymous@anonymous.invalid>\r\nP-Asserted-Identity: <tel:+44>",
           "+44|-|tel:+44 asserted privacy");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_asserted_number_comes_before_from),
        cmocka_unit_test(test_without_an_asserted_number_from_gives_it),
        cmocka_unit_test(test_what_is_no_number_gives_none),
        cmocka_unit_test(test_a_name_is_unquoted_and_unfolded),
        cmocka_unit_test(test_privacy_is_reported_and_hides_nothing),
    };

    return cmocka_run_group_tests(tests, start_libre, NULL);
}
