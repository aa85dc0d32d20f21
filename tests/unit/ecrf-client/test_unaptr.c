#include "../net/zone.h"

#include "ecrf/unaptr.h"

static struct zone zone;

static struct {
    struct resolver *resolver;
    bool done;
    int err;
    char urls[1024];    /* each followed by a space */
    char results[1024]; /* of the trace's steps, likewise */
    json_t *steps;
} scene;

static int set_up(void **state)
{
    (void)state;
    open_zone(&zone);
    return resolver_alloc(&scene.resolver, &zone.address, 1);
}

static int take_down(void **state)
{
    (void)state;
    mem_deref(scene.resolver);
    json_decref(scene.steps);
    scene.steps = NULL;
    close_zone(&zone);
    return 0;
}

/* `target` is the expression for the flag U, and else the replacement. */
static void add_naptr(const char *name, uint16_t order, uint16_t preference, char *flags, char *services,
                      char *target)
{
    struct dnsrr *record = add_record(&zone, name, DNS_TYPE_NAPTR, 60);
    const bool terminal = str_casecmp(flags, "u") == 0;

    record->rdata.naptr.order = order;
    record->rdata.naptr.pref = preference;
    record->rdata.naptr.flags = flags;
    record->rdata.naptr.services = services;
    record->rdata.naptr.regexp = terminal ? target : "";
    record->rdata.naptr.replace = terminal ? "" : target;
}

static void add_srv(const char *name, uint16_t priority, char *target, uint16_t port)
{
    struct dnsrr *record = add_record(&zone, name, DNS_TYPE_SRV, 60);

    record->rdata.srv.pri = priority;
    record->rdata.srv.target = target;
    record->rdata.srv.port = port;
}

static void append_word(char text[1024], const char *word)
{
    (void)re_snprintf(text + strlen(text), 1024 - strlen(text), "%s ", word);
}

static void keep(int err, const char *const *urls, size_t count, void *searchp)
{
    scene.done = true;
    scene.err = err;
    for (size_t i = 0; i < count; i++)
        append_word(scene.urls, urls[i]);
    mem_deref(*(struct unaptr_search **)searchp);
}

static const char *find(const char *domain, uint32_t timeout_ms)
{
    struct unaptr_search *search = NULL;
    struct trace *trace = NULL;

    scene.done = false;
    scene.urls[0] = scene.results[0] = '\0';
    assert_int_equal(trace_alloc(&trace), 0);
    assert_int_equal(unaptr_find(&search, scene.resolver, domain, "LoST", timeout_ms, trace, keep, &search),
                     0);
    WAIT_UNTIL(scene.done);
    json_decref(scene.steps);
    scene.steps = trace_to_json(trace);
    mem_deref(trace);
    for (size_t i = 0; i < json_array_size(scene.steps); i++)
        append_word(scene.results,
                    json_string_value(json_object_get(json_array_get(scene.steps, i), "result")));
    return scene.urls;
}

static void test_urls_come_by_order_then_preference_then_tls(void **state)
{
    (void)state;
    add_naptr("e.test", 20, 1, "u", "LoST:http", "!.*!http://d/!");
    add_naptr("e.test", 20, 1, "U", "lost:HTTPS", "!^.*$!https://c/x!y!");
    add_naptr("e.test", 10, 9, "U", "LoST:http:https", "#.*#https://b/#");
    add_naptr("e.test", 10, 2, "U", "LoST:http", "!.*!http://a/!");
    assert_string_equal(find("e.test", PATIENCE_MS), "http://a/ https://b/ https://c/x!y http://d/ ");
    assert_string_equal(scene.results, "found record record record record ");
    assert_true(json_is_false(json_object_get(json_array_get(scene.steps, 0), "cached")));

    (void)find("e.test", PATIENCE_MS);
    assert_true(json_is_true(json_object_get(json_array_get(scene.steps, 0), "cached")));
    assert_true(json_is_number(json_object_get(json_array_get(scene.steps, 0), "took_ms")));
}

static void test_records_that_are_not_for_us_are_skipped(void **state)
{
    static char *const expressions[] = {
        "", "!", "!.*!", "!.*!!", "!(.*)!http://\\1/!", "!.*!file:///x!", "!.*!http://a b/!"};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(expressions); i++)
        add_naptr("e.test", 1, 1, "U", "LoST:http", expressions[i]);
    add_naptr("e.test", 1, 1, "U", "LoST-Validation:https", "!.*!https://a/!");
    add_naptr("e.test", 1, 1, "U", "LoST:coap", "!.*!https://a/!");
    add_naptr("e.test", 1, 1, "P", "LoST:https", "a.test");
    add_naptr("e.test", 1, 1, "A", "LoST:https", "a/b@c.test");
    assert_string_equal(find("e.test", PATIENCE_MS), "");
    assert_int_equal(scene.err, ENOENT);
    assert_null(strstr(scene.results, "record"));
    assert_int_equal(json_array_size(scene.steps), 1 + zone.record_count);
}

static void test_what_a_record_points_to_takes_that_records_place(void **state)
{
    (void)state;
    add_naptr("e.test", 1, 1, "", "", "next.test");
    add_naptr("e.test", 2, 1, "A", "LoST:https", "host.test");
    add_naptr("next.test", 8, 1, "s", "LoST:https", "_lost._tcp.test");
    add_naptr("next.test", 9, 1, "U", "LoST:http", "!.*!http://c/!");
    add_srv("_lost._tcp.test", 2, "b", 2);
    add_srv("_lost._tcp.test", 1, "a", 1);
    add_srv("_lost._tcp.test", 1, "", 0);
    WAIT_UNTIL(
        strcmp(find("e.test", PATIENCE_MS), "https://a:1/ https://b:2/ http://c/ https://host.test/ ") == 0);
}

static void test_circles_and_long_chains_end(void **state)
{
    static char *const chain[] = {"a.test", "b.test", "c.test", "d.test", "e.test", "f.test", "g.test"};

    (void)state;
    add_naptr("loop.test", 1, 1, "", "LoST:https", "LOOP.test");
    assert_string_equal(find("loop.test", PATIENCE_MS), "");
    assert_string_equal(scene.results, "found skipped ");

    for (size_t i = 1; i < ARRAY_SIZE(chain); i++)
        add_naptr(chain[i - 1], 1, 1, "", "LoST", chain[i]);
    assert_string_equal(find("a.test", PATIENCE_MS), "");
    assert_int_equal(zone.questions, 1 + UNAPTR_MAX_DEPTH);
}

static void test_a_silent_branch_does_not_cost_the_urls_of_the_others(void **state)
{
    (void)state;
    zone.silent_name = "silent.test";
    add_naptr("e.test", 1, 1, "", "LoST:https", "silent.test");
    add_naptr("e.test", 2, 1, "U", "LoST:https", "!.*!https://b/!");
    assert_string_equal(find("e.test", 10 * PATIENCE_MS), "https://b/ ");
    assert_string_equal(scene.results, "found record record timeout ");

    assert_string_equal(find("silent.test", 30), "");
    assert_int_equal(scene.err, ETIMEDOUT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_urls_come_by_order_then_preference_then_tls, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_records_that_are_not_for_us_are_skipped, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_what_a_record_points_to_takes_that_records_place, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_circles_and_long_chains_end, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_a_silent_branch_does_not_cost_the_urls_of_the_others, set_up,
                                        take_down),
    };

    if (libre_init() != 0)
        return 1;

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    libre_close();
    return failures;
}
