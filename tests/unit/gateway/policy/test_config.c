#include "../config/loading.h"

/* The rules begin on line 5. */
#define RULES(rules)                                                                                         \
    "routing:\n  default: sip:112@pbx.example\n"                                                             \
    "  destinations: [{id: north, uri: 'sip:n@pbx.example'}, {id: south, uri: 'sip:s@pbx.example'}]\n"       \
    "  policy:\n" rules
#define WHEN(conditions)    RULES("  - {name: R, route: north, when: {" conditions "}}\n")
#define DESTINATIONS(items) "routing: {default: 'sip:112@pbx.example', destinations: [" items "]}\n"

static void test_a_mistake_in_a_rule_is_named_with_its_line(void **state)
{
    static const char *const cases[][2] = {
        {RULES("  - name: R\n    route: [north,\n      nrth]\n"),
         "7: routing.policy[0]: no destination has the id \"nrth\"; there are north, south, located and "
         "default"},
        {WHEN("state: {west: down}"), "no destination has the id \"west\""},
        {WHEN("located: 'http://x'"), "is not a usable SIP URI"},
        {WHEN("clas: voice"), "did you mean \"class\"?"},
        {WHEN("class: fax"), "5: routing.policy[0].when.class: \"fax\" is not one of voice"},
        {WHEN("class: []"), "takes from 1 to"},
        {WHEN("service: police"), "is not a service URN"},
        {WHEN("media: [audio, smell]"), "\"smell\" is not one of audio"},
        {WHEN("language: German"), "is not a language tag"},
        {WHEN("municipality: Kiruna"), "is not a municipality code"},
        {WHEN("trunk: sbc.example"), "is not an IP address"},
        {WHEN("state: {north: asleep}"), "is not one of open"},
        {WHEN("load: high"), "is not a number of calls"},
        {WHEN("hours: {zone: Europe/Atlantis, during: mon}"), "\"Europe/Atlantis\" is not a time zone"},
        {WHEN("hours: {during: mon}"), "hours.zone: is required"},
        {WHEN("hours: {zone: UTC}"), "needs \"during\" or \"except\""},
        {WHEN("hours: {zone: UTC, except: [01-05]}"), "except[0]: \"01-05\" is not a period"},
        {RULES("  - {name: R, when: {class: voice}}\n"), "does nothing"},
        {RULES("  - name: R\n    when:\n    route: north\n"), "has no conditions"},
        {RULES("  - {route: north}\n"), "name: is required"},
        {RULES("  - {name: R, no_answer: {after_s: 5}}\n"), "divert: is required"},
        {RULES("  - {name: R, overflow: north}\n  - {name: r, overflow: south}\n"),
         "6: routing.policy[1]: an earlier"},
        {DESTINATIONS("{id: a, uri: 'sip:a@x'}, {id: A, uri: 'sip:b@x'}"), "the id \"A\" is given twice"},
        {DESTINATIONS("{id: a, uri: 'sip:a@x'}, {id: b, uri: 'sip:a@X;lr'}"), "\"a\" has the same URI"},
        {DESTINATIONS("{id: default, uri: 'sip:a@x'}"), "choose another id"},
        {DESTINATIONS("{id: a/b, uri: 'sip:a@x'}"), "is not an id"},
        {DESTINATIONS("{id: a, uri: 'sip:a@x', capacity: 2.5}"), "a whole number"},
        {DESTINATIONS("{id: a, uri: 'sip:a@x', watch: ping}"), "options or queue-state"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_one_mistake(cases[i][0], cases[i][1]);
}

static void test_a_rule_that_can_never_match_gets_a_warning(void **state)
{
    static const char *const cases[][2] = {
        {RULES("  - {name: All, route: north}\n  - {name: B, route: south, when: {class: ecall}}\n"),
         "6: routing.policy[1]: \"B\" can never match: the earlier rule \"All\""},
        {WHEN("service: sos.ecall") "  - {name: B, route: south, when: {service: sos.ecall.manual, media: "
                                    "audio}}\n",
         "the earlier rule \"R\""},
        {WHEN("municipality: '01*'") "  - {name: B, route: south, when: {municipality: [0180, 0114]}}\n",
         "the earlier rule \"R\""},
        {RULES("  - {name: R, route: north, when: {language: de-AT}, unless: {language: de}}\n"),
         "rules out all"},
        {WHEN("class: voice, service: sos.ecall.manual"), "have the class ecall"},
        {WHEN("hours: {zone: UTC, during: 2020-01-01}"), "its dates have passed"},
        {WHEN("state: {south: down}"), "is never down"},
        {WHEN("state: {south: full}"), "is never full"},
        {WHEN("load: {south: 80%}"), "needs the destination's \"capacity\""},
        {RULES("  - {name: R, when: {destination: default}, no_answer: {divert: north}}\n"),
         "nothing is tried after"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        mem_deref(load_good(cases[i][0]));
        assert_contains(remarks.warnings, cases[i][1]);
    }
}

static void test_a_rule_that_can_match_gets_none(void **state)
{
    static const char *const cases[] = {
        WHEN("service: sos.ecall.manual") "  - {name: B, route: south, when: {service: sos.ecall}}\n",
        WHEN("class: voice") "  - {name: B, route: south, when: {class: [voice, ecall]}}\n",
        WHEN("class: voice") "  - {name: B, overflow: south, when: {class: voice}}\n",
        RULES("  - {name: A, route: north, unless: {class: ecall}}\n  - {name: B, route: south}\n"),
        RULES("  - {name: R, route: north, when: {language: de}, unless: {language: de-AT}}\n"),
        WHEN("state: {south: [down, closed]}"),
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        mem_deref(load_good(cases[i]));
        assert_null(strstr(remarks.warnings, "never match"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_mistake_in_a_rule_is_named_with_its_line),
        cmocka_unit_test(test_a_rule_that_can_never_match_gets_a_warning),
        cmocka_unit_test(test_a_rule_that_can_match_gets_none),
    };

    /* Each configuration would parse all the roots in that file. */
    (void)unsetenv("SSL_CERT_FILE");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
