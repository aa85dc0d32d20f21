/* The client against an HTTP server on its own loop, by a clock that the test sets. */
#include "support/testing.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "ecrf/lost.h"
#include "lost/client/decoding.h"

#define EXPIRY_UNIX_MS 1167615873000
#define MAPPING                                                                                              \
    "<findServiceResponse><mapping expires='2007-01-01T01:44:33Z'><uri>sip:a@b.test</uri>"                   \
    "<uri>sips:a@b.test</uri></mapping><path><via source='first.test'/><via source='last.test'/></path>"     \
    "</findServiceResponse>"

static struct rig {
    struct http_sock *server;
    char url[64];
    const char *answer;
    struct lost_request *request; /* the last that came */
    int request_count;
    int64_t unix_ms;

    struct resolver *resolver;
    struct fetcher *fetcher;
    struct lost_client *client;
    struct location *location;

    struct lost_result result; /* its pointers have ended */
    char uri[64];
    size_t via_count;
} rig;

static int64_t test_clock(void)
{
    return rig.unix_ms;
}

static void on_request(struct http_conn *connection, const struct http_msg *message, void *arg)
{
    struct lost_refusal refusal;

    (void)arg;
    rig.request_count++;
    rig.request = mem_deref(rig.request);
    assert_int_equal(
        lost_request_decode(&rig.request, mbuf_buf(message->mb), mbuf_get_left(message->mb), &refusal), 0);
    assert_int_equal(http_creply(connection, 200, "OK", LOST_CONTENT_TYPE, "%s", rig.answer), 0);
}

static int set_up(void **state)
{
    struct lost_settings settings = lost_default_settings;
    struct sa address;

    (void)state;
    rig = (struct rig){.answer = MAPPING, .unix_ms = EXPIRY_UNIX_MS - 1};
    if (libre_init() || sa_set_str(&address, "127.0.0.1", 0) ||
        http_listen(&rig.server, &address, on_request, NULL) ||
        tcp_sock_local_get(http_sock_tcp(rig.server), &address) ||
        resolver_alloc(&rig.resolver, &address, 1) || fetcher_alloc(&rig.fetcher) ||
        lost_client_alloc(&rig.client, rig.resolver, rig.fetcher) ||
        location_from_point(&rig.location, 45, 15))
        return -1;
    (void)re_snprintf(rig.url, sizeof(rig.url), "http://%J/", &address);
    settings.unix_ms = test_clock;
    settings.max_stale_s = 60;
    settings.timeout_ms = 60000;
    lost_client_configure(rig.client, &settings);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    mem_deref(rig.location);
    mem_deref(rig.client);
    mem_deref(rig.fetcher);
    mem_deref(rig.resolver);
    mem_deref(rig.request);
    mem_deref(rig.server);
    libre_close();
    return 0;
}

static void on_result(const struct lost_result *result, void *arg)
{
    (void)arg;
    rig.result = *result;
    str_ncpy(rig.uri, result->uri ? result->uri : "", sizeof(rig.uri));
    rig.via_count = result->response ? result->response->path.count : 0;
    re_cancel();
}

/* Passes `request` on, or without one maps a call. */
static int ask(const char *server, const struct lost_request *request, uint64_t time_ms)
{
    const struct lost_question question = {&server, 1, clock_monotonic_ms() + time_ms, NULL};
    const struct lost_call call = {
        .location = rig.location, .call_urn = "urn:call", .incident_urn = "urn:incident"};
    struct lost_query *query = NULL;

    assert_int_equal(request ? lost_ask(&query, rig.client, &question, request, on_result, NULL)
                             : lost_find_service(&query, rig.client, &question, &call, on_result, NULL),
                     0);
    assert_int_equal(re_main(NULL), 0);
    mem_deref(query);
    return rig.result.err;
}

static int map_call(void)
{
    return ask(rig.url, NULL, 60000);
}

static void test_a_mapping_holds_until_it_expires_and_then_stands_in_for_a_while(void **state)
{
    (void)state;
    assert_int_equal(map_call(), 0);
    assert_string_equal(rig.uri, "sips:a@b.test");
    assert_string_equal(rig.request->incident_urn, "urn:incident");
    assert_int_equal(map_call(), 0);
    assert_int_equal(rig.request_count, 1);

    rig.answer = "<errors><serverTimeout/></errors>";
    rig.unix_ms = EXPIRY_UNIX_MS;
    assert_int_equal(map_call(), 0);
    assert_true(rig.result.is_stale);
    assert_int_equal(rig.request_count, 2);

    rig.unix_ms += 60000;
    assert_int_equal(map_call(), ENOENT);
}

static void test_after_the_deadline_only_the_cache_is_asked(void **state)
{
    (void)state;
    assert_int_equal(ask(rig.url, NULL, 0), ETIMEDOUT);
    assert_int_equal(map_call(), 0);
    assert_int_equal(ask(rig.url, NULL, 0), 0);
    rig.unix_ms = EXPIRY_UNIX_MS;
    assert_int_equal(ask(rig.url, NULL, 0), 0);
    assert_true(rig.result.is_stale);
    assert_int_equal(rig.request_count, 1);
}

static void test_a_request_is_passed_on_with_its_path_and_the_whole_answer_comes_back(void **state)
{
    const struct lost_request request = {
        .location = rig.location, .location_id = "theirs", .recursive = true, .path = {{"first.test"}, 1}};

    (void)state;
    assert_int_equal(ask(rig.url, &request, 60000), 0);
    assert_string_equal(rig.request->location_id, "theirs");
    assert_true(rig.request->recursive && lost_path_has(&rig.request->path, "FIRST.test"));
    assert_int_equal(rig.via_count, 2);

    assert_int_equal(ask("first.test", &request, 60000), ELOOP);
    rig.answer = "<redirect target='first.test'/>";
    assert_int_equal(ask(rig.url, &request, 60000), ELOOP);
    rig.answer = "rubbish";
    assert_int_equal(ask(rig.url, &request, 60000), EBADMSG);
}

static void on_decoded(int err, struct lost_response *response, const struct problem *problem, void *arg)
{
    size_t *left = arg;

    (void)problem;
    assert_int_equal(err, 0);
    assert_int_equal(response->mapping_count, 1);
    assert_true(list_count(&rig.client->decodings) <= DECODING_MAX_THREADS);
    if (--*left == 0)
        re_cancel();
}

static void test_large_answers_wait_for_a_thread_and_those_of_calls_go_first(void **state)
{
    struct decoding *decodings[3 * DECODING_MAX_THREADS];
    const size_t urgent = DECODING_MAX_THREADS + 2;
    size_t left = ARRAY_SIZE(decodings);

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(decodings); i++)
        assert_int_equal(lost_decoding_start(&decodings[i], rig.client, MAPPING, strlen(MAPPING), i == urgent,
                                             on_decoded, &left),
                         0);
    assert_int_equal(left, ARRAY_SIZE(decodings));
    assert_ptr_equal(rig.client->waiting_decodings.head->data, decodings[urgent]);
    assert_int_equal(re_main(NULL), 0);
    for (size_t i = 0; i < ARRAY_SIZE(decodings); i++)
        mem_deref(decodings[i]);
}

#define WITH_RIG(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_RIG(test_a_mapping_holds_until_it_expires_and_then_stands_in_for_a_while),
        WITH_RIG(test_large_answers_wait_for_a_thread_and_those_of_calls_go_first),
        WITH_RIG(test_after_the_deadline_only_the_cache_is_asked),
        WITH_RIG(test_a_request_is_passed_on_with_its_path_and_the_whole_answer_comes_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
