#include "base/file.h"
#include "config/reader.h"
#include "loading.h"

struct example {
    const char *text;
    const char *remark;
};

static void assert_each_has_one_mistake(const struct example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_one_mistake(examples[i].text, examples[i].remark);
}

static void test_all_mistakes_come_in_one_run_each_with_its_line(void **state)
{
    (void)state;
    assert_null(load("node: two words\nsip:\n  listen:\n    - udp:127.0.0.1:5060\n    - pigeon\nlog:\n"
                     "  level: loud\n"));
    assert_int_equal(remarks.mistake_count, 4);
    assert_contains(remarks.mistakes, "1: node: \"two words\" is not a host name");
    assert_contains(remarks.mistakes, "5: sip.listen[1]: ");
    assert_contains(remarks.mistakes, "7: log.level: \"loud\" is not one of");
    assert_contains(remarks.mistakes, "routing.default: is required");
}

static void test_an_unknown_key_suggests_the_nearest(void **state)
{
    static const struct example examples[] = {
        {"routing:\n  defualt: sip:a\n", "2: routing: unknown key \"defualt\"; did you mean \"default\"?"},
        {"routing: {default: sip:a, ring_timeout: 5}", "did you mean \"ring_timeout_s\"?"},
        {"data-dir: x\n" ROUTING, "did you mean \"data_dir\"?"},
        {"tokens: [x]\n" ROUTING, "api.tokens?"},
        {"log: {verbosity: 3}\n" ROUTING, "unknown key \"verbosity\"; the nearest is"},
        {"log: {level:info}\n" ROUTING, "\"level\" must be followed by a colon and a space"},
    };

    (void)state;
    assert_each_has_one_mistake(examples, ARRAY_SIZE(examples));
}

static void test_the_vin_may_stand_only_in_the_path_or_query_of_the_registrys_url(void **state)
{
    static const struct example examples[] = {
        {"vehicle_registry: https://r.example/\n" ROUTING, "{vin} once, in its path or query"},
        {"vehicle_registry: https://r.example/#{vin}\n" ROUTING, "{vin} once"},
        {"vehicle_registry: https://{vin}@r.example/{vin}\n" ROUTING, "{vin} once"},
        {"vehicle_registry: https://{vin}.example/\n" ROUTING, "not a usable URL"},
        {"vehicle_registry: file:///{vin}\n" ROUTING, "must begin with http"},
        {"vehicle_registry: {token: x}\n" ROUTING, "vehicle_registry.url: is required"},
    };

    (void)state;
    assert_each_has_one_mistake(examples, ARRAY_SIZE(examples));
}

static void test_what_a_later_version_brings_is_named_as_such(void **state)
{
    static const char *const texts[] = {
        "database: postgresql://db\n" ROUTING,
        "cad: {amqp: {url: amqp://mq}}\n" ROUTING,
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        assert_null(load(texts[i]));
        assert_contains(remarks.mistakes, "not available in this version");
    }
}

static void test_a_bad_value_is_refused_with_what_was_expected(void **state)
{
    static const struct example examples[] = {
        {"node: -a.example\n" ROUTING, "not a host name"},
        {"node: a..example\n" ROUTING, "not a host name"},
        {"node: [a]\n" ROUTING, "takes one value, not a list"},
        {"node:\n" ROUTING, "node: has no value"},
        {"data_dir: ''\n" ROUTING, "data_dir: is empty"},
        {"data_dir: \"a\\nb\"\n" ROUTING, "must be one line"},
        {"data_dir: \"a\\0b\"\n" ROUTING, "NUL"},
        {"sip: {trusted: [127.0.0.1, 10.0.0.0/33]}\n" ROUTING, "sip.trusted[1]: "},
        {"sip: {listen: [udp:127.0.0.1:5060, udp:127.0.0.1:5060]}\n" ROUTING, "given twice"},
        {"sip: {number_plan: atlantis}\n" ROUTING, "atlantis"},
        {"sip: {number_plan: [{service: urn:service:sos}]}\n" ROUTING, "pattern: is required"},
        {"sip: {number_plan: [{pattern: 110, service: police}]}\n" ROUTING, "not a service URN"},
        {"media: {address: 0.0.0.0}\n" ROUTING, "that peers can send to"},
        {"media: {address: ::}\n" ROUTING, "that peers can send to"},
        {"media: {address: [127.0.0.1, 127.0.0.2]}\n" ROUTING, "a second IPv4 address"},
        {"media: {ports: 30000-20000}\n" ROUTING, "a rising range"},
        {"media: {ports: 20000-85536}\n" ROUTING, "a rising range"},
        {"media: {ports: 20001-20004}\n" ROUTING, "enough for one call"},
        {"api: {listen: 8080}\n" ROUTING, "an IP address and a port"},
        {"api: {listen: 127.0.0.1:73616}\n" ROUTING, "an IP address and a port"},
        {"test_calls: {route: maybe}\n" ROUTING, "true or false"},
        {"test_calls: {duration_s: 0}\n" ROUTING, "a number from 0.1 to 3600"},
        {"test_calls: {duration_s: nan}\n" ROUTING, "a number from 0.1 to 3600"},
        {"test_calls:\n  duration_s: 2,5\n" ROUTING, "written like 2 or 2.5"},
        {"cad: {webhooks: [cad.example/events]}\n" ROUTING, "http:// or https://"},
        {"cad: {webhooks: [{url: http://a, name: x}, {url: http://b, name: x}]}\n" ROUTING, "same name"},
        {"routing: {default: sip:a, boundaries: [{file: f, uri: 'sip:{x@a'}]}", "each { needs"},
        {"routing: {default: {uri: sip:a, name: {name}}}", "needs quotes"},
        {"routing: {default: 'sip:{code}@a'}", "not a usable SIP URI"},
    };

    (void)state;
    assert_each_has_one_mistake(examples, ARRAY_SIZE(examples));
}

static void test_a_destination_must_be_a_sip_uri_that_can_be_called(void **state)
{
    static const char *const good[] = {"sip:pbx",
                                       "sip:+46;npdi@a-b.example.:5060;user=phone;lr",
                                       "sip:a%20b@192.0.2.1",
                                       "sip:[2001:db8::1];transport=udp",
                                       "SIPS:112@pbx",
                                       "sip:pbx;transport=TLS"};
    static const char *const bad[] = {"",
                                      "pbx.example",
                                      "tel:112",
                                      "sip:",
                                      "sip:112@",
                                      "sip:@a",
                                      "sip:a b@c",
                                      "<sip:a>",
                                      "sip:a:0",
                                      "sip:a:65536",
                                      "sip:a:",
                                      "sip:1.2.3.256",
                                      "sip:::1",
                                      "sip:[192.0.2.1]",
                                      "sip:[::1",
                                      "sip:[::1]x",
                                      "sip:a@b@c",
                                      "sip:a%2@b",
                                      "sip:a;",
                                      "sip:a;transport=",
                                      "sip:a?b=c",
                                      "sip:u:pw@a",
                                      "sips:a;transport=udp",
                                      "sip:a;transport=sctp"};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(good); i++)
        assert_null(config_check_destination_uri(good[i]));
    for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
        if (!config_check_destination_uri(bad[i]))
            fail_msg("%s was taken", bad[i]);
    }
}

static void test_bad_yaml_is_explained(void **state)
{
    static const struct example examples[] = {
        {"", "routing.default: is required"},
        {"- a\n", "1: takes keys such as"},
        {"node: a\nlog: {}\nnode: b\n" ROUTING, "3: node: duplicate key; it is already given on line 1"},
        {"log:\n\tlevel: info\n" ROUTING, "2: a tab indents this line"},
        {"sip:\n  listen: [a,\n" ROUTING "log: {}\n", "begins on line 2"},
        {"node: a\nlog: \x01\n", "2: not valid YAML"},
        {ROUTING "---\nnode: a\n", "2: a second YAML document"},
        {"sip: {number_plan: [*112]}", "begins with * needs quotes"},
        {"sip: &self {listen: *self}", "no anchor before it"},
        {"data_dir: !x y\n" ROUTING, "begins with ! needs quotes"},
        {"node: ${NG112_UNSET}\n" ROUTING, "1: node: the environment variable NG112_UNSET is not set"},
        {"node: ${A:-b}\n" ROUTING, "write $${ for"},
    };

    (void)state;
    assert_each_has_one_mistake(examples, ARRAY_SIZE(examples));
}

static void test_no_remark_shows_a_secret(void **state)
{
    static const char *const texts[] = {
        "api: {tokens: ['hunter2 x']}",
        "api: hunter2",
        "api: {hunter2}",
        "api: {tokens: [*hunter2]}",
        "api: {tokens: ['${hunter2']}",
        "api: {listen: ${HIDDEN}}",
        "sip: {listen: ${HIDDEN}, trusted: ${HIDDEN}, number_plan: ${HIDDEN}}",
        "node: whsec_hunter2",
        "database: postgresql://u:hunter2@db",
        "test_calls: {destination: 'sip:u:hunter2@pbx'}",
        "cad: {webhooks: [{url: http://a, secret: whsec_hunter2!}]}",
        "cad: {webhooks: [{url: http://a, secret:hunter2}]}",
        "cad: {webhooks: [{url: http://a, secert: hunter2}]}",
        "cad: {webhooks: ['ftp://u:hunter2@a/', 'http://a:b/?key=hunter2']}",
    };

    (void)state;
    assert_int_equal(setenv("HIDDEN", "hunter2", 1), 0);
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        char text[256];

        (void)snprintf(text, sizeof(text), "%s\n" ROUTING, texts[i]);
        assert_null(load(text));
        if (strstr(remarks.mistakes, "hunter2"))
            fail_msg("%s", remarks.mistakes);
    }
}

static void assert_repetition_refused(const char *head, const char *piece, size_t count, const char *tail,
                                      const char *remark)
{
    char *text = test_malloc(strlen(head) + count * strlen(piece) + strlen(tail) + 1);
    char *end = stpcpy(text, head);

    while (count-- > 0)
        end = stpcpy(end, piece);
    (void)stpcpy(end, tail);
    assert_one_mistake(text, remark);
    test_free(text);
}

static void test_each_limit_gives_a_refusal_that_names_it(void **state)
{
    (void)state;
    assert_repetition_refused("", "#", CONFIG_MAX_FILE_SIZE + 1, "", "larger than the limit");
    assert_repetition_refused(ROUTING "data_dir: ", "x", CONFIG_MAX_VALUE_SIZE + 1, "", "4096 bytes");
    assert_repetition_refused("a: ", "[", 100000, "", "more than 16 levels");
    assert_repetition_refused("a: [", "&a x, ", CONFIG_MAX_ANCHORS + 1, "]", "more than 256 anchors");
    assert_repetition_refused(ROUTING "api: {tokens: [", "x,", CONFIG_MAX_LIST_ITEMS + 1, "]}", "4096 items");
    assert_repetition_refused("- &a x\n", "- &a [*a, *a, *a, *a]\n", 30, "", "with the aliases written out");
}

/* load() asserts that the result and the remarks agree, and the sanitizers watch the rest. */
static void test_a_damaged_file_is_loaded_or_refused_with_a_reason(void **state)
{
    static const char noise[] = "[]{}:,-&*!$#'\"\t\n ?<|>@%0x";
    uint64_t seed = 112;
    unsigned refused = 0;
    char *example;
    size_t size;

    (void)state;
    assert_int_equal(setenv("CAD_TOKEN", "a", 1) | setenv("CAD_WEBHOOK_SECRET", "whsec_AAAA", 1), 0);
    assert_int_equal(file_read_text(&example, &size, project_path("deploy/ng112.example.yaml"), 65536, NULL),
                     0);
    for (int round = 0; round < 2000; round++) {
        char *text;

        assert_int_equal(str_dup(&text, example), 0);
        for (int i = 0; i < 4; i++) {
            const size_t at = seeded_random(&seed) % size;

            text[at] = noise[seeded_random(&seed) % strlen(noise)];
        }
        mem_deref(load(text));
        mem_deref(text);
        refused += remarks.mistake_count > 0;
    }
    assert_in_range(refused, 500, 1900);
    mem_deref(example);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_all_mistakes_come_in_one_run_each_with_its_line),
        cmocka_unit_test(test_an_unknown_key_suggests_the_nearest),
        cmocka_unit_test(test_the_vin_may_stand_only_in_the_path_or_query_of_the_registrys_url),
        cmocka_unit_test(test_what_a_later_version_brings_is_named_as_such),
        cmocka_unit_test(test_a_bad_value_is_refused_with_what_was_expected),
        cmocka_unit_test(test_a_destination_must_be_a_sip_uri_that_can_be_called),
        cmocka_unit_test(test_bad_yaml_is_explained),
        cmocka_unit_test(test_no_remark_shows_a_secret),
        cmocka_unit_test(test_each_limit_gives_a_refusal_that_names_it),
        cmocka_unit_test(test_a_damaged_file_is_loaded_or_refused_with_a_reason),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
