#include "support/testing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "routing/atlas.h"
#include "routing/template.h"
#include "support/scratch.h"

/* From `west` to `east`, between 45° and 46° north. */
#define STRIP(west, east)                                                                                    \
    "{\"type\":\"Feature\",\"properties\":{\"name\":\"Strip\"},\"geometry\":{\"type\":\"Polygon\","          \
    "\"coordinates\":"                                                                                       \
    "[[[" #west ",45],[" #east ",45],[" #east ",46],[" #west ",46],[" #west ",45]]]}}"

static struct atlas *make_atlas(double snap_m)
{
    const char *narrow = scratch_file(STRIP(10, 11));
    struct boundaries_config layers[] = {
        {scratch_file(STRIP(10, 12)), "urn:service:sos", {.uri = "sip:first@pbx.example"}, .line = 1},
        {scratch_file(STRIP(10, 14)), "urn:service:sos", {.uri = "sip:second@pbx.example"}, .line = 2},
        {narrow,
         "urn:service:SOS.police",
         {.uri = "sip:police@pbx.example", .name = "{name} police"},
         .line = 3},
        {narrow, "urn:service:sos.ecall", {.uri = "sip:ecall@pbx.example"}, .line = 4},
        {narrow, "urn:service:test.sos.ecall", {.uri = "sip:lab@pbx.example"}, .line = 5},
    };
    const struct routing_config config = {.boundaries = layers,
                                          .boundaries_count = ARRAY_SIZE(layers),
                                          .snap_m = snap_m,
                                          .fallback = {.uri = "sip:default@pbx.example"}};
    struct atlas *atlas = NULL;

    assert_int_equal(atlas_load(&atlas, &(struct config){.routing = config}, NULL, NULL), 0);
    return atlas;
}

/* The URI's user, and each step as kind:result. Frees the route. */
static void assert_route(struct route *route, const char *user, const char *steps)
{
    const json_t *step = NULL;
    char text[512] = "";
    size_t index = 0;
    int size = 0;
    json_t *recorded = trace_to_json(route->trace);

    json_array_foreach (recorded, index, step) {
        assert_true(json_string_length(json_object_get(step, "text")) > 0);
        size += snprintf(text + size, sizeof(text) - (size_t)size, "%s%s:%s", index ? " " : "",
                         json_string_value(json_object_get(step, "kind")),
                         json_string_value(json_object_get(step, "result")));
    }
    json_decref(recorded);
    if (steps)
        assert_string_equal(text, steps);
    (void)snprintf(text, sizeof(text), "sip:%s@pbx.example", user);
    assert_string_equal(route->uri, text);
    mem_deref(route);
}

static struct route *route_at(struct atlas *atlas, const char *service, double longitude)
{
    struct location *location = NULL;
    struct route *route = NULL;
    struct trace *trace = NULL;
    struct atlas_match match;

    assert_int_equal(location_from_point(&location, 45.5, longitude), 0);
    assert_int_equal(trace_alloc(&trace), 0);

    const struct route_place place = {location, "msd"};
    if (!atlas_find(atlas, service, &place, trace, &match) &&
        !atlas_snap(atlas, service, &place, trace, &match))
        match.destination = (struct destination_config){.uri = "sip:default@pbx.example"};
    assert_int_equal(route_alloc(&route, &match.destination, ROUTE_FROM_BOUNDARIES, trace), 0);
    mem_deref(trace);
    mem_deref(location);
    return route;
}

static void test_the_specific_service_comes_first_and_then_the_order_of_the_layers(void **state)
{
    struct atlas *atlas = make_atlas(0);

    (void)state;
    assert_route(route_at(atlas, "urn:service:sos.Police", 10.5), "police",
                 "location:used boundaries:inside");
    assert_route(route_at(atlas, "urn:service:sos", 10.5), "first", NULL);
    assert_route(route_at(atlas, "urn:service:sos.policeman", 10.5), "first", NULL);
    assert_route(route_at(atlas, "urn:service:sos.ecall.automatic", 10.5), "ecall", NULL);
    assert_route(route_at(atlas, "urn:service:sos.police", 13), "second",
                 "location:used boundaries:outside service:fallback boundaries:outside boundaries:inside");
    assert_route(route_at(atlas, "urn:service:sos", 14.001), "default",
                 "location:used boundaries:outside boundaries:outside");
    mem_deref(atlas);
}

static void test_a_test_call_routes_like_a_real_one_unless_a_layer_names_it(void **state)
{
    struct atlas *atlas = make_atlas(0);

    (void)state;
    assert_route(route_at(atlas, "urn:service:test.sos.police", 10.5), "police", NULL);
    assert_route(route_at(atlas, "urn:service:test.sos.ecall", 10.5), "lab", NULL);
    assert_route(route_at(atlas, "urn:service:test.sos.ecall", 11.5), "first", NULL);
    mem_deref(atlas);
}

static void test_only_a_place_that_no_area_holds_is_snapped(void **state)
{
    struct atlas *atlas = make_atlas(100);

    (void)state;
    assert_route(route_at(atlas, "urn:service:sos.police", 11.001), "first", NULL);
    assert_route(route_at(atlas, "urn:service:sos.police", 9.999), "police", NULL);
    assert_route(route_at(atlas, "urn:service:sos", 14.001), "second",
                 "location:used boundaries:outside boundaries:outside snap:too_far snap:snapped");
    assert_route(route_at(atlas, "urn:service:sos", 14.002), "default", NULL);
    mem_deref(atlas);
}

/* `expected` is the result, or else the start of the cause. */
static void assert_fills(const char *template, bool is_uri, int expected_err, const char *expected)
{
    json_t *properties =
        json_pack("{s:s, s:i, s:f, s:s, s:s, s:s, s:n}", "name", "Ž a@b;c\r\nVia:\u2028%s", "CODE", 7, "real",
                  12.0, "host", "[::1]:5070", "uri", "sip:+385@pbx.example", "tel", "+385", "nothing");
    struct problem problem;
    char *text = NULL;

    assert_int_equal((is_uri ? template_fill_uri : template_fill_name)(&text, template, properties, &problem),
                     expected_err);
    if (text)
        assert_string_equal(text, expected);
    else if (strncmp(problem.text, expected, strlen(expected)) != 0)
        fail_msg("%s", problem.text);
    mem_deref(text);
    json_decref(properties);
}

static void test_a_property_cannot_break_out_of_a_uri_or_a_name(void **state)
{
    (void)state;
    assert_fills("sip:{name}@pbx.example", true, 0,
                 "sip:%C5%BD%20a%40b%3Bc%0D%0AVia%3A%E2%80%A8%25s@pbx.example");
    assert_fills("{name}", false, 0, "Ž a@b;c  Via: %s");
    assert_fills("{name}", true, EINVAL, "gives the URI \"Ž a@b;c  Via: %s\", but");
    assert_fills("sip:112@{name}", true, EINVAL, "gives the URI");
}

static void test_numbers_hosts_and_whole_uris_fill_a_template(void **state)
{
    (void)state;
    assert_fills("sip:{code}-{real}@pbx.example", true, 0, "sip:7-12@pbx.example");
    assert_fills("sip:{tel}@{host}", true, 0, "sip:+385@[::1]:5070");
    assert_fills("{uri};transport=tcp", true, 0, "sip:+385@pbx.example;transport=tcp");
}

static void test_a_missing_property_is_named_beside_those_that_exist(void **state)
{
    (void)state;
    assert_fills("{nmae}", false, ENOENT, "has no property {nmae}; its properties: name, CODE, real");
    assert_fills("sip:{nothing}@pbx.example", true, ENOENT, "has no text or number in {nothing}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_specific_service_comes_first_and_then_the_order_of_the_layers),
        cmocka_unit_test(test_a_test_call_routes_like_a_real_one_unless_a_layer_names_it),
        cmocka_unit_test(test_only_a_place_that_no_area_holds_is_snapped),
        cmocka_unit_test(test_a_property_cannot_break_out_of_a_uri_or_a_name),
        cmocka_unit_test(test_numbers_hosts_and_whole_uris_fill_a_template),
        cmocka_unit_test(test_a_missing_property_is_named_beside_those_that_exist),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
