/* The server is a socket on loopback that sends what the test tells it to. TLS is in the system tests. */
#include "zone.h"

#include "net/fetch.h"

enum {
    MAX_BODY_SIZE = 1000,
};

static struct zone zone;

static struct {
    struct fetcher *fetcher;
    struct tcp_sock *listener;
    struct tcp_conn *connection;
    struct sa address;
    char request[4096];
    const char *response; /* NULL: none */

    bool done;
    struct fetch_result result;
    char body[MAX_BODY_SIZE + 1];
    char content_type[64];
} scene;

static void on_request(struct mbuf *bytes, void *unused)
{
    const size_t used = strlen(scene.request);

    (void)unused;
    (void)re_snprintf(scene.request + used, sizeof(scene.request) - used, "%b", mbuf_buf(bytes),
                      mbuf_get_left(bytes));
    if (scene.response && strstr(scene.request, "<question/>")) {
        const size_t size = strlen(scene.response);

        assert_int_equal(
            tcp_send(scene.connection,
                     &(struct mbuf){.buf = (uint8_t *)scene.response, .size = size, .end = size}),
            0);
    }
}

static void on_connection(const struct sa *peer, void *unused)
{
    (void)peer;
    (void)unused;
    scene.connection = mem_deref(scene.connection);
    assert_int_equal(tcp_accept(&scene.connection, scene.listener, NULL, on_request, NULL, NULL), 0);
}

static int set_up(void **state)
{
    struct resolver *resolver = NULL;

    (void)state;
    memset(&scene, 0, sizeof(scene));
    open_zone(&zone);
    add_host(&zone, "ecrf.test", 1, 60);
    (void)sa_set_str(&scene.address, "127.0.0.1", 0);
    assert_int_equal(tcp_listen(&scene.listener, &scene.address, on_connection, NULL), 0);
    assert_int_equal(tcp_sock_local_get(scene.listener, &scene.address), 0);
    assert_int_equal(resolver_alloc(&resolver, &zone.address, 1), 0);
    assert_int_equal(fetcher_alloc(&scene.fetcher), 0);
    fetcher_configure(scene.fetcher, resolver, NULL);
    mem_deref(resolver);
    return 0;
}

static int take_down(void **state)
{
    (void)state;
    mem_deref(scene.fetcher);
    mem_deref(scene.connection);
    mem_deref(scene.listener);
    close_zone(&zone);
    return 0;
}

static void keep(const struct fetch_result *result, void *unused)
{
    (void)unused;
    scene.done = true;
    scene.result = *result;
    (void)re_snprintf(scene.body, sizeof(scene.body), "%b", result->body, result->body_size);
    str_ncpy(scene.content_type, result->content_type, sizeof(scene.content_type));
}

/* `origin` gets the server's port. */
static struct fetch *start(const char *origin, const char *response, uint32_t timeout_ms)
{
    struct fetch *fetch = NULL;
    char url[128];
    const struct fetch_request request = {.url = url,
                                          .accept = "text/xml",
                                          .timeout_ms = timeout_ms,
                                          .max_body_size = MAX_BODY_SIZE,
                                          .content_type = "application/lost+xml",
                                          .body = "<question/>, and no more",
                                          .body_size = strlen("<question/>")};

    (void)re_snprintf(url, sizeof(url), "%s:%u/lost", origin, sa_port(&scene.address));
    scene.request[0] = '\0';
    scene.response = response;
    scene.done = false;
    assert_int_equal(fetch_start(&fetch, scene.fetcher, &request, keep, NULL), 0);
    assert_false(scene.done);
    return fetch;
}

static void finish(struct fetch *fetch)
{
    WAIT_UNTIL(scene.done);
    mem_deref(fetch);
}

static void assert_fails(const char *origin, const char *response, int err, const char *why)
{
    finish(start(origin, response, err == ETIMEDOUT ? 50 : PATIENCE_MS));
    assert_string_equal(scene.result.problem.text, why);
    assert_int_equal(scene.result.err, err);
}

static void test_a_post_goes_to_the_address_that_our_resolver_gives(void **state)
{
    (void)state;
    finish(start("HTTP://Ecrf.Test",
                 "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: 4\r\n\r\n<a/>", PATIENCE_MS));
    assert_int_equal(scene.result.err, 0);
    assert_string_equal(scene.body, "<a/>");
    assert_string_equal(scene.content_type, "text/xml");
    assert_non_null(strstr(scene.request, "POST /lost HTTP/1.1\r\nHost: Ecrf.Test:"));
    assert_non_null(
        strstr(scene.request, "Content-Type: application/lost+xml\r\nCache-Control: no-cache\r\n"));
    assert_string_equal(strstr(scene.request, "\r\n\r\n"), "\r\n\r\n<question/>");
}

static void test_the_next_address_is_tried_when_one_refuses(void **state)
{
    (void)state;
    add_host(&zone, "two.test", 2, 60);
    add_host(&zone, "two.test", 1, 60);
    finish(start("http://two.test.", "HTTP/1.1 204 No Content\r\n\r\n", PATIENCE_MS));
    assert_int_equal(scene.result.status, 204);
    assert_string_equal(scene.content_type, "");
}

static void test_a_redirect_is_handed_back_and_not_followed(void **state)
{
    (void)state;
    finish(start("http://127.0.0.1", "HTTP/1.1 307 Go\r\nLocation: /other\r\nContent-Length: 0\r\n\r\n",
                 PATIENCE_MS));
    assert_int_equal(scene.result.status, 307);
    assert_null(strstr(scene.request, "/other"));
    assert_int_equal(zone.questions, 0);
}

static void test_too_much_is_refused_without_waiting_for_the_rest(void **state)
{
    char endless[2 * MAX_BODY_SIZE] = "HTTP/1.1 200 OK\r\n\r\n";

    (void)state;
    memset(endless + strlen(endless), 'x', MAX_BODY_SIZE + 1);
    assert_fails("http://ecrf.test", "HTTP/1.1 200 OK\r\nContent-Length: 100000000\r\n\r\n", EMSGSIZE,
                 "the answer is too large");
    assert_fails("http://ecrf.test", endless, EMSGSIZE, "the answer is too large");
}

static void test_each_failure_is_named(void **state)
{
    (void)state;
    assert_fails("ftp://ecrf.test", NULL, EIO, "that is no http or https URL");
    assert_fails("http://a b", NULL, EIO, "that is no http or https URL");
    assert_fails("http://other.test", NULL, EIO, "the host's name is not found in DNS");
    assert_fails("http://ecrf.test", "Good morning.\r\n\r\n", EIO, "the answer is not HTTP");
    assert_fails("http://127.0.0.1", NULL, ETIMEDOUT, "no answer in time");
    scene.listener = mem_deref(scene.listener);
    assert_fails("http://ecrf.test", NULL, EIO, "cannot connect: Connection refused");
    zone.rcode = DNS_RCODE_SRV_FAIL;
    assert_fails("http://failing.test", NULL, EIO, "DNS fails to look up the host's name");
    zone.silent = true;
    assert_fails("http://silent.test", NULL, ETIMEDOUT, "DNS gives no answer in time");
}

static void test_a_fetch_can_be_given_up_at_any_stage_and_outlives_a_reload(void **state)
{
    (void)state;
    mem_deref(start("http://ecrf.test", NULL, PATIENCE_MS));

    struct fetch *fetch = start("http://ecrf.test", NULL, PATIENCE_MS);
    WAIT_UNTIL(strstr(scene.request, "<question/>"));
    mem_deref(fetch);
    turn_loop();
    assert_false(scene.done);

    fetch = start("http://ecrf.test", "HTTP/1.1 204 No Content\r\n\r\n", PATIENCE_MS);
    fetcher_configure(scene.fetcher, NULL, NULL);
    finish(fetch);
    assert_int_equal(scene.result.status, 204);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_a_post_goes_to_the_address_that_our_resolver_gives, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_the_next_address_is_tried_when_one_refuses, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_a_redirect_is_handed_back_and_not_followed, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_too_much_is_refused_without_waiting_for_the_rest, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_each_failure_is_named, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_a_fetch_can_be_given_up_at_any_stage_and_outlives_a_reload,
                                        set_up, take_down),
    };

    if (libre_init() != 0)
        return 1;

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    libre_close();
    return failures;
}
