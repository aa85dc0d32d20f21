#include "support/testing.h"

#include <string.h>

#include "lis/identity.h"
#include "lis/origin.h"

static void test_a_pattern_allows_its_hosts_and_no_lookalike(void **state)
{
    static const struct {
        const char *pattern;
        const char *url;
        bool allowed;
    } cases[] = {
        {"lis.example", "https://lis.example/a", true},
        {"LIS.example", "HTTPS://Lis.Example.:8443?x", true},
        {"lis.example", "https://l%69s.example/", true},
        {"lis.example", "http://lis.example/", false},
        {"lis.example", "https://lis.example.evil.example/", false},
        {"lis.example", "https://a.lis.example/", false},
        {"lis.example", "https://lis.example@evil.example/", false},
        {"lis.example", "https://evil.example#@lis.example/", false},
        {"lis.example", "https://evil.example?@lis.example/", false},
        {"lis.example", "https://lis.example\\.evil.example/", false},
        {"lis.example", "https://lis.example%00.evil.example/", false},
        {"lis.example", "https://lis.example/a\r\nHost: b", false},
        {"lis.example", "ftp://lis.example/", false},
        {"lis.example:443", "https://lis.example/", true},
        {"lis.example:443", "https://lis.example:444/", false},
        {"http://lis.example", "http://lis.example:81/", true},
        {"http://lis.example", "https://lis.example/", true},
        {"*.example", "https://a.b.example/", true},
        {"https://*.b.example", "https://a.b.example/", true},
        {"*.b.example", "https://b.example/", false},
        {"*.b.example", "https://ab.example/", false},
        {"192.0.2.1", "https://0xc0.0.2.1/", true},
        {"[2001:db8::1]", "https://[2001:DB8::1]:8443/", true},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct host_pattern pattern;
        struct origin origin;

        assert_true(host_pattern_read(&pattern, cases[i].pattern));
        if ((origin_read(&origin, cases[i].url) && host_pattern_matches(&pattern, &origin)) !=
            cases[i].allowed)
            fail_msg("%s and %s", cases[i].pattern, cases[i].url);
    }
}

static void test_a_pattern_is_a_host_and_no_more(void **state)
{
    static const char *const texts[] = {"*",   "*.",      "a.*.example", "a/b", "192.0.2.0/24",
                                        "u@a", "sip://a", "a:99999"};
    struct host_pattern pattern;

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        if (host_pattern_read(&pattern, texts[i]))
            fail_msg("%s was taken", texts[i]);
    }
}

static void test_each_subscriber_has_one_identity(void **state)
{
    static const char *const cases[][2] = {
        {"tel:+385-91-555-0100", "385915550100"},
        {"sips:00385915550100@a.example;user=phone", "385915550100"},
        {"sip:%2B385915550100;cpc=ordinary@b.example", "385915550100"},
        {"sip:1001@A.example:5060;transport=tcp", "1001@a.example"},
        {"pres:Ana@[2001:DB8::1]:5060", "Ana@[2001:db8::1]"},
        {"sip:5550100;phone-context=+38591@a.example", "5550100;phone-context=+38591@a.example"},
        {"tel:5550100;phone-context=+38591", NULL},
        {"tel:112", NULL},
        {"sip:a.example", NULL},
        {"sip:@a.example", NULL},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        char identity[IDENTITY_SIZE];
        const bool named = identity_from_uri(identity, &(struct pl){cases[i][0], strlen(cases[i][0])});

        assert_string_equal(named ? identity : "none", cases[i][1] ? cases[i][1] : "none");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_pattern_allows_its_hosts_and_no_lookalike),
        cmocka_unit_test(test_a_pattern_is_a_host_and_no_more),
        cmocka_unit_test(test_each_subscriber_has_one_identity),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
