#include "../config/loading.h"

#include "policy/override.h"
#include "policy/plan.h"
#include "policy/same_uri.h"

/* A destination is a letter, and z is the default. */
#define URI(letter)     "sip:" #letter "@pbx.example"
#define KNOWN(id, keys) "  - {id: " #id ", uri: '" URI(id) "', " keys "}\n"
#define ONLY_DEFAULT    "data_dir: /nonexistent\nrouting:\n  default: " URI(z) "\n"
#define RULES(rules)                                                                                         \
    ONLY_DEFAULT "  destinations:\n" KNOWN(a, "capacity: 2") KNOWN(b, "capacity: 10") KNOWN(c, "")           \
        KNOWN(d, "") KNOWN(e, "hours: {zone: Europe/Zagreb, during: 07:00-19:00}") "  policy:\n" rules

static const struct setback refused = {SETBACK_REFUSED, 486, "it answered 486"};
static const struct setback unanswered = {SETBACK_NO_ANSWER, 0, "it rang for too long"};

/* On Monday 4 January 2027, at 22:00 UTC. */
static const struct call_facts plain = {
    .class = "voice", .service_urn = "urn:service:sos", .media = CALL_HAS_AUDIO, .unix_ms = 1799100000000};

static struct policy *policy;
static char steps[16384]; /* of the last walk(), as kind:result */

static void configure(const char *text)
{
    struct config *config = load_good(text);

    mem_deref(policy);
    assert_int_equal(policy_alloc(&policy, config, NULL), 0);
    mem_deref(config);
}

static int tear_down(void **state)
{
    (void)state;
    policy = mem_deref(policy);
    return 0;
}

static struct itinerary *begin(char located, const struct call_facts *facts, enum route_source source)
{
    char uri[] = URI(x);
    struct itinerary *itinerary = NULL;
    struct route *route = NULL;
    struct trace *trace = NULL;

    uri[4] = located;
    assert_int_equal(trace_alloc(&trace), 0);
    assert_int_equal(route_alloc(&route, &(struct destination_config){.uri = uri}, source, trace), 0);
    assert_int_equal(itinerary_alloc(&itinerary, policy, facts, route), 0);
    mem_deref(route);
    mem_deref(trace);
    return itinerary;
}

static void note_steps(const struct trace *trace)
{
    json_t *array = trace_to_json(trace);
    size_t used = 0;

    steps[0] = '\0';
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *step = json_array_get(array, i);

        used += (size_t)snprintf(steps + used, sizeof(steps) - used, "%s%s:%s", i ? " " : "",
                                 json_string_value(json_object_get(step, "kind")),
                                 json_string_value(json_object_get(step, "result")));
    }
    json_decref(array);
}

/* The letters of the destinations that are tried if each but the default fails so. Frees the itinerary. */
static const char *follow(struct itinerary *itinerary, const struct setback *setback)
{
    static char letters[64];
    size_t count = 0;

    for (const struct route *route = itinerary_next(itinerary, NULL);;
         route = itinerary_next(itinerary, setback)) {
        assert_non_null(route);
        assert_true(count + 1 < sizeof(letters));
        letters[count++] = route->uri[4];
        if (itinerary_is_at_end(itinerary)) {
            note_steps(route->trace);
            break;
        }
    }
    letters[count] = '\0';
    mem_deref(itinerary);
    return letters;
}

static const char *walk(char located, const struct setback *setback)
{
    return follow(begin(located, &plain, ROUTE_FROM_BOUNDARIES), setback);
}

static void suppose(const char *name, enum destination_state state)
{
    assert_int_equal(policy_suppose_state(policy, name, state), 0);
}

static void impose(const char *uri, const char *body_text)
{
    struct station *station = station_get(policy, uri);
    json_t *body = json_loads(body_text, 0, NULL);

    assert_int_equal(override_impose(station, body, NULL), 0);
    json_decref(body);
    mem_deref(station);
}

static void test_without_a_policy_only_the_default_follows(void **state)
{
    (void)state;
    configure(ONLY_DEFAULT);
    assert_string_equal(walk('a', &refused), "az");
    assert_string_equal(steps, "default:diverted");
    assert_string_equal(walk('z', &refused), "z");
    assert_string_equal(steps, "");
}

static void assert_match(const char *conditions, struct call_facts facts, bool matches)
{
    facts.class = facts.class ? facts.class : plain.class;
    facts.service_urn = facts.service_urn ? facts.service_urn : plain.service_urn;
    facts.unix_ms = plain.unix_ms;
    for (int negated = 0; negated < 2; negated++) {
        char text[1024];

        (void)snprintf(text, sizeof(text), RULES("  - {name: R, route: d, %s: {%s}}\n"),
                       negated ? "unless" : "when", conditions);
        configure(text);
        assert_int_equal(policy_suppose_load(policy, "b", 8), 0);
        if ((follow(begin('a', &facts, ROUTE_FROM_ECRF), &refused)[0] == 'd') != (matches != negated))
            fail_msg("%s: {%s}", negated ? "unless" : "when", conditions);
    }
}

static void test_each_condition_holds_or_not_and_unless_turns_it_round(void **state)
{
    struct call_facts trunk = {0};

    (void)state;
    assert_match("class: [text, eCall]", (struct call_facts){.class = "ecall"}, true);
    assert_match("class: ecall", plain, false);
    assert_match("service: sos.ecall", (struct call_facts){.service_urn = "urn:service:sos.ecall.manual"},
                 true);
    assert_match("service: sos.ecall.automatic",
                 (struct call_facts){.service_urn = "urn:service:sos.ecall.manual"}, false);
    assert_match("service: urn:service:sos.fire",
                 (struct call_facts){.service_urn = "urn:service:test.sos.fire"}, true);
    assert_match("service: sos.fire", (struct call_facts){.service_urn = "urn:service:sos.firearms"}, false);
    assert_match("service: test", plain, false);
    assert_match("media: [video, text]", (struct call_facts){.media = CALL_HAS_AUDIO | CALL_HAS_TEXT}, true);
    assert_match("media: video", plain, false);
    assert_match("language: de", (struct call_facts){.languages = "DE-at,hr"}, true);
    assert_match("language: de", (struct call_facts){.languages = "hr,de"}, false);
    assert_match("language: de", (struct call_facts){.languages = "den"}, false);
    assert_match("understands: de", (struct call_facts){.languages = "hr,de,en"}, true);
    assert_match("understands: de", plain, false);
    assert_match("municipality: [114, 180]", (struct call_facts){.municipality = "0180"}, true);
    assert_match("municipality: 01*", (struct call_facts){.municipality = "0180"}, true);
    assert_match("municipality: 18", (struct call_facts){.municipality = "180"}, false);
    assert_match("municipality: 0", plain, false);
    assert_int_equal(sa_set_str(&trunk.trunk, "192.0.2.7", 5060), 0);
    assert_match("trunk: [2001:db8::/32, 192.0.2.0/24]", trunk, true);
    assert_match("trunk: 192.0.2.8", trunk, false);
    assert_match("trunk: 0.0.0.0/0", plain, false);
    assert_match("located: 'sip:%61@PBX.example;lr'", plain, true);
    assert_match("located: [b, default]", plain, false);
    assert_match("hours: {zone: Europe/Athens, during: tue}", plain, true);
    assert_match("hours: {zone: Europe/Zagreb, during: tue}", plain, false);
    assert_match("state: {c: down, e: [full, closed]}", plain, true);
    assert_match("state: closed", plain, false);
    assert_match("load: {b: 80%}", plain, true);
    assert_match("load: {b: 9}", plain, false);
    assert_match("load: 1", plain, false);
}

static void test_a_list_is_tried_before_the_overflow_of_its_members_and_a_cycle_ends(void **state)
{
    (void)state;
    configure(RULES("  - {name: A, when: {destination: a}, overflow: [b, c]}\n"
                    "  - {name: B, when: {destination: b}, overflow: [a, d]}\n"
                    "  - {name: D, when: {destination: d}, overflow: b}\n"));
    assert_string_equal(walk('a', &refused), "abcdz");
    assert_contains(steps, "rule:spent");
    assert_string_equal(walk('d', &unanswered), "dbacz");
}

static void test_a_routing_rules_overflow_is_for_its_own_calls(void **state)
{
    (void)state;
    configure(RULES("  - {name: R, when: {located: a}, route: b, overflow: located}\n"));
    assert_string_equal(walk('a', &refused), "baz");
    assert_string_equal(steps, "rule:matched policy:chosen destination:failed rule:matched policy:diverted "
                               "destination:failed rule:spent default:diverted");
    assert_string_equal(walk('c', &refused), "cz");
}

static void test_a_callback_is_not_routed_anew_and_a_test_call_stays(void **state)
{
    struct call_facts test = plain;

    (void)state;
    configure(RULES("  - {name: R, route: b}\n  - {name: O, overflow: c}\n"));
    assert_string_equal(follow(begin('a', &plain, ROUTE_FROM_POLICY), &refused), "acz");
    test.stays = true;
    assert_string_equal(follow(begin('e', &test, ROUTE_FROM_POLICY), &refused), "e");
}

static void test_no_answer_has_its_own_time_and_goes_ahead_of_the_overflow(void **state)
{
    (void)state;
    configure(RULES("  - {name: R, route: [a, b]}\n"
                    "  - {name: N, when: {destination: a}, no_answer: {after_s: 7, divert: [d, c]}}\n"));
    assert_string_equal(walk('x', &unanswered), "adcbz");
    assert_string_equal(walk('x', &refused), "abz");

    struct itinerary *itinerary = begin('x', &plain, ROUTE_FROM_ECRF);
    assert_int_equal(itinerary_next(itinerary, NULL)->source, ROUTE_FROM_POLICY);
    assert_int_equal(itinerary_ring_timeout_ms(itinerary), 7000);
    (void)itinerary_next(itinerary, &unanswered);
    assert_int_equal(itinerary_ring_timeout_ms(itinerary), 30000);
    mem_deref(itinerary);
}

static void test_a_call_is_load_while_it_is_there_and_through_a_reload(void **state)
{
    static const char text[] = RULES("  - {name: O, overflow: c}\n");
    struct itinerary *calls[2];

    (void)state;
    configure(text);
    for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
        calls[i] = begin('a', &plain, ROUTE_FROM_ECRF);
        assert_int_equal(itinerary_next(calls[i], NULL)->source, ROUTE_FROM_ECRF);
    }
    assert_string_equal(walk('a', &refused), "cz");

    struct config *without = load_good(ONLY_DEFAULT);
    struct config *again = load_good(text);
    policy_reconfigure(policy, without);
    assert_string_equal(walk('a', &refused), "az");
    assert_string_equal(itinerary_next(calls[1], &refused)->uri, URI(c)); /* by the old rules */
    policy_reconfigure(policy, again);
    assert_int_equal(station_find(policy, URI(a))->calls, 1);
    assert_string_equal(walk('a', &refused), "acz");

    policy = mem_deref(policy);
    mem_deref(calls[0]);
    mem_deref(calls[1]);
    mem_deref(without);
    mem_deref(again);
}

static void test_the_full_and_the_down_get_a_last_try_only_if_the_default_is_in_doubt(void **state)
{
    (void)state;
    configure(RULES("  - {name: R, route: [a, e, b, c]}\n"));
    suppose("a", DESTINATION_DOWN);
    suppose("b", DESTINATION_FULL);
    assert_string_equal(walk('x', &refused), "cz");
    suppose("default", DESTINATION_CLOSED);
    assert_string_equal(walk('x', &refused), "cabz");

    suppose("default", DESTINATION_OPEN);

    struct itinerary *failing = begin('x', &plain, ROUTE_FROM_ECRF);
    (void)itinerary_next(failing, NULL);
    (void)itinerary_next(failing, &refused);
    assert_null(itinerary_next(failing, &refused));
    mem_deref(failing);
    assert_string_equal(walk('x', &refused), "cabz");
}

static void test_the_default_comes_last_wherever_it_is_named(void **state)
{
    (void)state;
    configure(RULES("  - {name: R, when: {located: a}, route: [default, b]}\n"
                    "  - {name: O, when: {destination: default}, overflow: c}\n"));
    assert_string_equal(walk('a', &refused), "bz");
    assert_string_equal(walk('z', &refused), "z");
    suppose("default", DESTINATION_DOWN);
    assert_string_equal(walk('z', &refused), "cz");
}

static void test_an_override_follows_an_id_that_moves_and_outlasts_one_that_goes(void **state)
{
    (void)state;
    configure(RULES("  - {name: O, when: {destination: a}, overflow: d}\n"));
    impose(URI(a), "{\"state\": \"diverted\", \"to\": \"b\"}");
    impose(URI(c), "{\"state\": \"closed\"}");
    impose(URI(e), "{\"state\": \"open\"}");
    assert_string_equal(walk('a', &refused), "bdz");
    assert_string_equal(walk('e', &refused), "ez");

    struct config *moved =
        load_good(ONLY_DEFAULT "  destinations: [{id: a, uri: '" URI(m) "'}, {id: b, uri: '" URI(n) "'}]\n");
    policy_reconfigure(policy, moved);
    mem_deref(moved);
    assert_string_equal(walk('m', &refused), "nz");
    assert_string_equal(walk('a', &refused), "az");
    assert_string_equal(walk('c', &refused), "z");
}

static void test_a_round_has_a_limit(void **state)
{
    char text[4096] = RULES("  - name: R\n    route:\n");

    (void)state;
    for (int i = 0; i < PLAN_MAX_STOPS + 5; i++)
        (void)snprintf(text + strlen(text), sizeof(text) - strlen(text), "    - sip:a%d@pbx.example\n", i);
    configure(text);
    assert_int_equal(strlen(walk('x', &refused)), PLAN_MAX_STOPS + 1);
}

static void test_uris_are_the_same_whatever_their_spelling(void **state)
{
    (void)state;
    assert_true(same_uri("sip:%2B112@PBX.example;LR;transport=TCP", "SIP:+112@pbx.example;transport=tcp"));
    assert_int_equal(same_uri_hash("sip:PBX.example;lr=on"), same_uri_hash("sip:pbx.example"));
    assert_false(same_uri("sip:a@pbx.example", "sip:A@pbx.example"));
    assert_false(same_uri("sip:a@pbx.example;lru", "sip:a@pbx.example"));
    assert_false(same_uri("sip:a@pbx.example", "sip:a@pbx.example:5070"));
}

#define PICK(words) (words)[seeded_random(seed) % ARRAY_SIZE(words)]

static void configure_at_random(uint64_t *seed)
{
    static const char *const names[] = {
        "a", "b", "c", "d", "e", "default", "located", "'" URI(x) "'", "'" URI(z) "'"};
    static const char *const conditions[] = {"destination: %s", "located: %s", "state: {%s: [open, down]}",
                                             "load: {%s: 0}"};
    static const char *const actions[] = {", route: [%s, %s]", ", overflow: [%s, %s]",
                                          ", no_answer: {divert: [%s, %s]}"};
    struct mbuf *text = mbuf_alloc(4096);

    (void)mbuf_write_str(text, RULES(""));
    for (unsigned rule = seeded_random(seed) % 9; rule > 0; rule--) {
        const unsigned chosen = 1 + seeded_random(seed) % 7;

        (void)mbuf_printf(text, "  - {name: R%u, %s: {", rule, seeded_random(seed) % 2 ? "when" : "unless");
        const char *condition = PICK(conditions);
        (void)mbuf_printf(text, condition, PICK(names));
        (void)mbuf_write_str(text, "}");
        for (unsigned action = 0; action < ARRAY_SIZE(actions); action++) {
            const char *first = PICK(names);

            if (chosen & 1U << action)
                (void)mbuf_printf(text, actions[action], first, PICK(names));
        }
        (void)mbuf_write_str(text, "}\n");
    }
    (void)mbuf_write_u8(text, 0);
    configure((const char *)text->buf);
    mem_deref(text);
}

static void test_any_rules_and_any_states_end_at_the_default_with_no_one_tried_twice(void **state)
{
    static const char *const uris[] = {URI(a), URI(b), URI(c), URI(d), URI(e), URI(x), URI(z)};
    uint64_t number = 112, *seed = &number;
    size_t longest = 0;

    (void)state;
    for (int round = 0; round < 1000; round++) {
        char shut[ARRAY_SIZE(uris) + 1] = "";

        configure_at_random(seed);
        for (size_t i = 0; i < ARRAY_SIZE(uris); i++) {
            const unsigned chosen = seeded_random(seed) % 8;
            char body[128];

            (void)snprintf(body, sizeof(body), "{\"state\": \"diverted\", \"to\": \"%s\"}",
                           uris[(i + 1 + seeded_random(seed) % (ARRAY_SIZE(uris) - 1)) % ARRAY_SIZE(uris)]);
            if (chosen == DESTINATION_DIVERTED)
                impose(uris[i], body);
            else
                suppose(uris[i], chosen < DESTINATION_DIVERTED ? chosen : DESTINATION_OPEN);
            if (chosen == DESTINATION_DIVERTED || chosen == DESTINATION_CLOSED)
                shut[strlen(shut)] = uris[i][4];
        }
        for (size_t i = 0; i < ARRAY_SIZE(uris); i++) {
            const char *tried = walk(uris[i][4], seeded_random(seed) % 2 ? &refused : &unanswered);

            assert_string_equal(strchr(tried, 'z'), "z");
            for (const char *at = tried; *at != 'z'; at++)
                assert_true(!strchr(at + 1, *at) && !strchr(shut, *at));
            longest = MAX(longest, strlen(tried));
        }
        for (size_t i = 0; i < ARRAY_SIZE(uris); i++)
            assert_int_equal(station_find(policy, uris[i])->calls, 0);
    }
    assert_true(longest >= 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_without_a_policy_only_the_default_follows),
        cmocka_unit_test(test_each_condition_holds_or_not_and_unless_turns_it_round),
        cmocka_unit_test(test_a_list_is_tried_before_the_overflow_of_its_members_and_a_cycle_ends),
        cmocka_unit_test(test_a_routing_rules_overflow_is_for_its_own_calls),
        cmocka_unit_test(test_a_callback_is_not_routed_anew_and_a_test_call_stays),
        cmocka_unit_test(test_no_answer_has_its_own_time_and_goes_ahead_of_the_overflow),
        cmocka_unit_test(test_a_call_is_load_while_it_is_there_and_through_a_reload),
        cmocka_unit_test(test_the_full_and_the_down_get_a_last_try_only_if_the_default_is_in_doubt),
        cmocka_unit_test(test_the_default_comes_last_wherever_it_is_named),
        cmocka_unit_test(test_an_override_follows_an_id_that_moves_and_outlasts_one_that_goes),
        cmocka_unit_test(test_a_round_has_a_limit),
        cmocka_unit_test(test_uris_are_the_same_whatever_their_spelling),
        cmocka_unit_test(test_any_rules_and_any_states_end_at_the_default_with_no_one_tried_twice),
    };

    /* Each configuration would parse all the roots in that file. */
    (void)unsetenv("SSL_CERT_FILE");
    return cmocka_run_group_tests(tests, NULL, tear_down);
}
