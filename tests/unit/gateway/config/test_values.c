#include "config/keys.h"
#include "loading.h"

static bool holds(const struct networks *networks, const char *text)
{
    struct sa address;

    assert_int_equal(sa_set_str(&address, text, 0), 0);
    return networks_contain(networks, &address);
}

static void assert_address(const struct sa *address, const char *expected)
{
    char text[64];

    (void)re_snprintf(text, sizeof(text), "%J", address);
    assert_string_equal(text, expected);
}

static void test_the_default_destination_is_all_that_is_needed(void **state)
{
    struct config *config = load_good(ROUTING);

    (void)state;
    assert_true(config->node[0] != '\0');
    assert_string_equal(config->data_dir, "/tmp/data");
    assert_int_equal(config->sip.listen_count, 0);
    assert_true(holds(config->sip.trusted, "127.9.9.9") && holds(config->sip.trusted, "::1"));
    assert_false(holds(config->sip.trusted, "192.0.2.1") || holds(config->sip.phone_systems, "127.0.0.1"));
    assert_false(sa_isset(&config->media.address_v4, SA_ADDR));
    assert_int_equal(config->media.first_port, 20000);
    assert_int_equal(config->media.last_port, 29999);
    assert_int_equal(config->media.silence_probe_ms, 30000);
    assert_int_equal(sa_af(&config->api.listen), AF_UNSPEC);
    assert_string_equal(config->routing.fallback.uri, "sip:112@pbx.example");
    assert_true(config->routing.snap_m == 0);
    assert_int_equal(config->routing.ring_timeout_ms, 30000);
    assert_int_equal(config->routing.retry_interval_ms, 2000);
    assert_false(config->test_calls.route);
    assert_null(config->test_calls.destination.uri);
    assert_int_equal(config->test_calls.duration_ms, 60000);
    assert_int_equal(config->log.level, LOG_LEVEL_INFO);
    assert_false(config->log.personal_data);
    mem_deref(config);
}

static void test_addresses_need_no_quotes_in_either_family(void **state)
{
    struct config *config = load_good("sip:\n"
                                      "  listen: [udp:127.0.0.1:5060, tcp:[::1]:5061, 'udp:[::1]:5062']\n"
                                      "  trusted: [::2, 2001:db8::/32, fd00::, 192.0.2.0/24]\n"
                                      "  phone_systems: [::3]\n"
                                      "media: {address: [192.0.2.1, 2001:db8::1]}\n"
                                      "api:\n"
                                      "  listen: [::1]:8080\n"
                                      "routing: {default: {uri: sip:112@[::1]:5070;transport=tcp}}\n"
                                      "cad: {webhooks: [http://[::1]:81/events]}\n");

    (void)state;
    assert_int_equal(config->sip.listen_count, 3);
    assert_address(&config->sip.listen[0].address, "127.0.0.1:5060");
    assert_address(&config->sip.listen[1].address, "[::1]:5061");
    assert_int_equal(config->sip.listen[1].transport, SIP_TRANSP_TCP);
    assert_address(&config->sip.listen[2].address, "[::1]:5062");
    assert_true(holds(config->sip.trusted, "::2") && holds(config->sip.trusted, "2001:db8::7"));
    assert_true(holds(config->sip.trusted, "fd00::") && holds(config->sip.phone_systems, "::3"));
    assert_false(holds(config->sip.trusted, "127.0.0.1"));
    assert_address(&config->media.address_v4, "192.0.2.1:0");
    assert_address(&config->media.address_v6, "[2001:db8::1]:0");
    assert_address(&config->api.listen, "[::1]:8080");
    assert_string_equal(config->routing.fallback.uri, "sip:112@[::1]:5070;transport=tcp");
    assert_string_equal(config->cad.webhooks[0].url, "http://[::1]:81/events");
    mem_deref(config);
}

static void test_a_single_value_counts_as_a_list_of_one(void **state)
{
    struct config *config = load_good("sip: {listen: udp:127.0.0.1:5060, trusted: 192.0.2.1}\n"
                                      "api: {tokens: abc}\n"
                                      "cad: {webhooks: {url: https://cad.example/}}\n" ROUTING);

    (void)state;
    assert_int_equal(config->sip.listen_count, 1);
    assert_true(holds(config->sip.trusted, "192.0.2.1"));
    assert_int_equal(config->api.token_count, 1);
    assert_string_equal(config->api.tokens[0], "abc");
    assert_int_equal(config->cad.webhook_count, 1);
    mem_deref(config);
}

static void test_keys_and_choices_take_any_letter_case(void **state)
{
    struct config *config = load_good("Log: {LEVEL: Debug, personal_data: YES}\n"
                                      "routing:\n"
                                      "  default: {uri: SIP:Desk@pbx.example;Transport=TCP, kind: PBX}\n"
                                      "  boundaries: {file: a, uri: sip:a, service: URN:Service:SOS.Fire}\n");

    (void)state;
    assert_int_equal(config->log.level, LOG_LEVEL_DEBUG);
    assert_true(config->log.personal_data);
    assert_string_equal(config->routing.fallback.uri, "sip:Desk@pbx.example;Transport=TCP");
    assert_string_equal(config->routing.boundaries[0].service, "urn:service:sos.fire");
    mem_deref(config);
}

static void test_boundaries_have_their_line_defaults_and_a_path_from_the_file(void **state)
{
    struct config *config = load_good("routing:\n"
                                      "  default: sip:pbx.example\n"
                                      "  boundaries:\n"
                                      "    - &first {file: maps/a.geojson, uri: 'sip:{code}@{host}:{port}'}\n"
                                      "    - <<: *first\n"
                                      "      file: /srv/b.geojson\n"
                                      "      name: '{name}'\n");
    const struct boundaries_config *boundaries = config->routing.boundaries;

    (void)state;
    assert_int_equal(config->routing.boundaries_count, 2);
    assert_string_equal(boundaries[0].file, "/tmp/maps/a.geojson");
    assert_string_equal(boundaries[0].service, "urn:service:sos");
    assert_null(boundaries[0].destination.name);
    assert_int_equal(boundaries[1].line, 5);
    assert_string_equal(boundaries[1].file, "/srv/b.geojson");
    assert_string_equal(boundaries[1].destination.uri, "sip:{code}@{host}:{port}");
    assert_string_equal(boundaries[1].destination.name, "{name}");
    mem_deref(config);
}

static void test_loopback_is_not_trusted_once_the_list_is_given_in_any_way(void **state)
{
    static const char *const texts[] = {"sip: {trusted: []}\n" ROUTING,
                                        "sip: {<<: {trusted: 192.0.2.1}}\n" ROUTING};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        struct config *config = load_good(texts[i]);

        assert_false(holds(config->sip.trusted, "127.0.0.1"));
        mem_deref(config);
    }
}

static void test_durations_take_fractions_of_a_second(void **state)
{
    struct config *config = load_good("routing: {default: sip:a, ring_timeout_s: 0.25, snap_m: 12.5}\n");

    (void)state;
    assert_int_equal(config->routing.ring_timeout_ms, 250);
    assert_true(config->routing.snap_m == 12.5);
    mem_deref(config);
}

static void test_the_environment_fills_in_values_but_never_structure(void **state)
{
    (void)state;
    assert_int_equal(setenv("TRICKY", "a,b]:{c}#${TRICKY}\r\n", 1) | setenv("PORT", "81", 1), 0);

    struct config *config =
        load_good("api: {listen: 127.0.0.1:80${PORT}, tokens: [${TRICKY}, '$${PORT}', a$b$$]}\n" ROUTING);
    assert_address(&config->api.listen, "127.0.0.1:8081");
    assert_int_equal(config->api.token_count, 3);
    assert_string_equal(config->api.tokens[0], "a,b]:{c}#${TRICKY}");
    assert_string_equal(config->api.tokens[1], "${PORT}");
    assert_string_equal(config->api.tokens[2], "a$b$$");
    mem_deref(config);
}

static void test_a_webhook_secret_is_base64_or_its_own_bytes(void **state)
{
    struct config *config = load_good("cad:\n"
                                      "  webhooks:\n"
                                      "    - {url: http://a/, secret: whsec_AAH/gA==}\n"
                                      "    - {url: http://b/, secret: whsec_AAH/gA}\n"
                                      "    - {url: http://c/, secret: AAH/gA==}\n" ROUTING);
    const struct webhook_config *webhooks = config->cad.webhooks;

    (void)state;
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(webhooks[i].secret_size, 4);
        assert_memory_equal(webhooks[i].secret, "\x00\x01\xff\x80", 4);
    }
    assert_int_equal(webhooks[2].secret_size, 8);
    assert_memory_equal(webhooks[2].secret, "AAH/gA==", 8);
    mem_deref(config);
}

/* The journal stores these names, so a change in how they are made would send old events again. */
static void test_a_webhook_is_named_after_its_url_without_the_private_parts(void **state)
{
    struct config *config = load_good("cad:\n"
                                      "  webhooks:\n"
                                      "    - https://user:password@cad.example:8443/events?key=1#part\n"
                                      "    - https://cad.example:8443/events?key=2\n"
                                      "    - {url: https://cad.example/, name: spare}\n" ROUTING);

    (void)state;
    assert_string_equal(config->cad.webhooks[0].name, "https://cad.example:8443/events");
    assert_string_equal(config->cad.webhooks[1].name, "https://cad.example:8443/events#1");
    assert_string_equal(config->cad.webhooks[2].name, "spare");
    assert_contains(remarks.warnings, "4: cad.webhooks[1]: another webhook has the same address");
    mem_deref(config);
}

static void test_empty_sections_stray_tabs_and_no_break_spaces_are_harmless(void **state)
{
    (void)state;
    mem_deref(load_good("---\nsip:\n\t# listen: x\n\t\ncad:\n  webhooks:\nlog: ~\n" ROUTING "---\n"));
    mem_deref(load_good("routing:\n\u00a0\u00a0default:\u00a0sip:a\n"));
}

static void test_likely_oversights_get_a_warning(void **state)
{
    (void)state;
    mem_deref(load_good("api: {listen: 127.0.0.1:80}\ncad: {webhooks: [http://a/]}\nsip: {trusted: []}\n"
                        "test_calls: {route: true, destination: sip:test}\n" ROUTING));
    assert_contains(remarks.warnings, "1: api.tokens: no token");
    assert_contains(remarks.warnings, "2: cad.webhooks[0]: has no secret");
    assert_contains(remarks.warnings, "3: sip.listen: no listener");
    assert_contains(remarks.warnings, "3: sip.trusted: is empty");
    assert_contains(remarks.warnings, "4: test_calls.route: has no effect");
    mem_deref(load_good("sip: {listen: udp:127.0.0.1:5060}\n" ROUTING));
    assert_string_equal(remarks.warnings, "");
}

static void assert_table_fits(const struct config_key *keys)
{
    for (const struct config_key *key = keys; key->name; key++) {
        assert_true(key - keys < CONFIG_MAX_TABLE_KEYS);
        if (key->keys)
            assert_table_fits(key->keys);
    }
}

static void test_no_table_has_more_keys_than_the_reader_can_track(void **state)
{
    (void)state;
    assert_table_fits(config_keys);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_default_destination_is_all_that_is_needed),
        cmocka_unit_test(test_addresses_need_no_quotes_in_either_family),
        cmocka_unit_test(test_a_single_value_counts_as_a_list_of_one),
        cmocka_unit_test(test_keys_and_choices_take_any_letter_case),
        cmocka_unit_test(test_boundaries_have_their_line_defaults_and_a_path_from_the_file),
        cmocka_unit_test(test_loopback_is_not_trusted_once_the_list_is_given_in_any_way),
        cmocka_unit_test(test_durations_take_fractions_of_a_second),
        cmocka_unit_test(test_the_environment_fills_in_values_but_never_structure),
        cmocka_unit_test(test_a_webhook_secret_is_base64_or_its_own_bytes),
        cmocka_unit_test(test_a_webhook_is_named_after_its_url_without_the_private_parts),
        cmocka_unit_test(test_empty_sections_stray_tabs_and_no_break_spaces_are_harmless),
        cmocka_unit_test(test_likely_oversights_get_a_warning),
        cmocka_unit_test(test_no_table_has_more_keys_than_the_reader_can_track),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
