#include "loading.h"

#define LAYER(keys) "routing: {default: sip:a, boundaries: [{" keys "}]}\n"

static void test_mistakes_in_the_lost_server_and_its_boundaries_are_named(void **state)
{
    (void)state;
    assert_one_mistake("lost_server: {tls: true}\n" ROUTING, "lost_server.tls: needs tls.certificate");
    assert_one_mistake("lost_server: {client_certificates: required}\n" ROUTING, "only with TLS");
    assert_one_mistake("lost_server: {source: localhost}\n" ROUTING, "a DNS name with a dot");
    assert_one_mistake("lost_server: {recursion: often}\n" ROUTING, "never, outside or always");
    assert_one_mistake("lost_server: {trusted: [::1, near]}\n" ROUTING, "lost_server.trusted[1]");
    assert_one_mistake(LAYER("file: a"), "boundaries[0].uri: is required");
    assert_one_mistake(LAYER("uri: sip:a"), "boundaries[0].file: is required");
    assert_one_mistake(LAYER("file: a, uri: sip:a, domain: a.test"), "both a uri and a domain");
    assert_one_mistake(LAYER("uri: sip:a, civic: {contry: HR}"), "did you mean \"country\"?");
    assert_one_mistake(LAYER("uri: sip:a, civic: {}"), "needs at least one element");
    assert_one_mistake(LAYER("uri: sip:a, file: a, service_number: one"), "a number to dial");
}

static void test_the_source_is_the_node_as_lost_can_write_it(void **state)
{
    struct config *dotted = load_good("node: gw.example\n" ROUTING);
    struct config *bare = load_good("node: gw\n" ROUTING);

    (void)state;
    assert_string_equal(dotted->lost_server.source, "gw.example");
    assert_string_equal(bare->lost_server.source, "gw.invalid");
    mem_deref(dotted);
    mem_deref(bare);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_mistakes_in_the_lost_server_and_its_boundaries_are_named),
        cmocka_unit_test(test_the_source_is_the_node_as_lost_can_write_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
