#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "http/http.h"
#include "support/testing.h"

enum {
    PATIENCE_MS = 20000,
    LARGE_SIZE = 3 * 1024 * 1024,
};

static struct http_server *server;
static atomic_bool work_done;
static atomic_int works_started;
static atomic_int works_released;
static char received[LARGE_SIZE + 4096];

static void resume(struct http_exchange *exchange, bool overdue, void *arg)
{
    (void)arg;
    if (work_done || overdue)
        http_respond_json(exchange, 200, json_string(overdue ? "overdue" : "done"));
}

static void release(void *arg)
{
    (void)arg;
    works_released++;
}

static void on_request(struct http_exchange *exchange, void *arg)
{
    static char large[LARGE_SIZE];
    const char *path = http_path(exchange);

    (void)arg;
    if (strcmp(path, "/large") == 0) {
        http_respond(exchange, 200, "text/plain", memset(large, 'x', sizeof(large)), sizeof(large));
    } else if (strcmp(path, "/wait") == 0 || strcmp(path, "/brief") == 0) {
        http_defer(exchange, &(struct http_work){resume, release, NULL}, path[1] == 'w' ? 600000 : 20);
        works_started++;
    } else {
        json_t *echo = json_pack("[s, o, o]", http_method(exchange), json_from_text(path),
                                 json_from_text(http_authorization(exchange)));

        for (size_t i = 0; http_argument(exchange, i); i++)
            json_array_append_new(echo, json_from_text(http_argument(exchange, i)));
        http_respond_json(exchange, 200, echo);
    }
}

static int start_on(const char *host)
{
    struct sa address;

    work_done = false;
    works_started = works_released = 0;
    sa_set_str(&address, host, 0);
    return http_server_start(&server, &address, on_request, NULL, NULL);
}

static int start(void **state)
{
    (void)state;
    return start_on("127.0.0.1");
}

static int stop(void **state)
{
    (void)state;
    server = mem_deref(server);
    return 0;
}

static void say(int client, const char *text)
{
    assert_int_equal(send(client, text, strlen(text), MSG_NOSIGNAL), strlen(text));
}

static int dial(const char *text)
{
    const struct sa *address = http_server_address(server);
    const int client = socket(sa_af(address), SOCK_STREAM, 0);

    assert_int_equal(connect(client, &address->u.sa, address->len), 0);
    say(client, text);
    return client;
}

/* Reads until `end` has come, or with NULL until the server hangs up. */
static size_t hear(int client, const char *end)
{
    size_t size = 0;

    received[0] = '\0';
    while (!end || !strstr(received, end)) {
        if (poll(&(struct pollfd){.fd = client, .events = POLLIN}, 1, PATIENCE_MS) != 1)
            fail_msg("nothing came after: %s", received);

        const ssize_t count = read(client, received + size, sizeof(received) - size - 1);
        if (count <= 0 && end)
            fail_msg("expected %s in: %s", end, received);
        if (count <= 0)
            break;
        size += (size_t)count;
        received[size] = '\0';
    }
    return size;
}

static void expect(const char *request, const char *part_of_response)
{
    const int client = dial(request);

    hear(client, part_of_response);
    close(client);
}

static void await_count(const atomic_int *count, int value)
{
    for (int waited_ms = 0; *count != value && waited_ms < PATIENCE_MS; waited_ms++)
        usleep(1000);
    assert_int_equal(*count, value);
}

static void test_a_handler_gets_the_decoded_request(void **state)
{
    (void)state;
    expect("GET /a%20b?x=1&y=%C3%A4&z HTTP/1.1\r\nauthorization: Bearer T\r\n\r\n",
           "[\"GET\",\"/a b\",\"Bearer T\",\"x=1\",\"y=\xc3\xa4\",\"z\"]");
    expect("GET /a? HTTP/1.1\r\n\r\n", "[\"GET\",\"/a\",\"\"]");
}

static void test_a_connection_carries_one_request_after_another(void **state)
{
    const int client = dial("GET /1 HTTP/1.1\r\n\r\n");

    (void)state;
    hear(client, "\"/1\"");
    say(client,
        "HEAD /2 HTTP/1.1\r\n\r\nGET /brief HTTP/1.1\r\n\r\nGET /3 HTTP/1.1\r\nConnection: close\r\n\r\n");
    hear(client, NULL);
    assert_null(strstr(received, "\"/2\""));
    assert_non_null(strstr(received, "overdue"));
    assert_non_null(strstr(strstr(received, "overdue"), "\"/3\""));
    close(client);
}

static void test_a_large_response_arrives_whole(void **state)
{
    const int client = dial("GET /large HTTP/1.0\r\n\r\n");
    const size_t size = hear(client, NULL);

    (void)state;
    assert_int_equal(received + size - strstr(received, "\r\n\r\n") - 4, LARGE_SIZE);
    close(client);
}

static void test_an_offer_of_http2_is_ignored(void **state)
{
    (void)state;
    expect("GET /java HTTP/1.1\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\n"
           "HTTP2-Settings: AAEAAEAAAAIAAAABAAMAAABkAAQBAAAAAAUAAEAA\r\n\r\n",
           "\"/java\"");
    assert_memory_equal(received, "HTTP/1.1 200", 12);
    expect("GET / HTTP/1.1\r\nUpgrade: other\r\n\r\n", " 403 ");
}

static void test_a_body_needs_a_believable_length(void **state)
{
    (void)state;
    expect("POST / HTTP/1.1\r\nContent-Length: -1\r\n\r\n", "HTTP/1.1 400");
    expect("POST / HTTP/1.1\r\nContent-Length: 65537\r\n\r\n", "HTTP/1.1 413");
    expect("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", "HTTP/1.1 411");
    expect("POST / HTTP/1.1\r\nContent-Length: 2\r\n\r\n{}", "[\"POST\"");
    expect("POST / HTTP/1.1\r\nContent-Length: 0\r\n\r\n", "[\"POST\"");
    expect("POST / HTTP/1.1\r\n\r\n", "[\"POST\"");
    expect("PUT / HTTP/1.1\r\nContent-Length: 0\r\n\r\n", "[\"PUT\"");
}

static void test_deferred_work_answers_when_it_is_done(void **state)
{
    const int client = dial("GET /wait HTTP/1.1\r\n\r\n");

    (void)state;
    await_count(&works_started, 1);
    expect("GET /meanwhile HTTP/1.1\r\n\r\n", "\"/meanwhile\"");
    work_done = true;
    http_server_wake(server);
    hear(client, "\"done\"");
    assert_int_equal(works_released, 1);
    close(client);
}

static void test_deferred_work_is_released_when_the_server_stops(void **state)
{
    const int client = dial("GET /wait HTTP/1.1\r\n\r\n");

    await_count(&works_started, 1);
    stop(state);
    assert_int_equal(works_released, 1);
    close(client);
}

static void test_idle_connections_do_not_lock_others_out(void **state)
{
    int idle[400];

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(idle); i++)
        idle[i] = dial(i % 2 ? "GET /unfinished" : "");
    expect("GET /monitor HTTP/1.1\r\n\r\n", "\"/monitor\"");
    for (size_t i = 0; i < ARRAY_SIZE(idle); i++)
        close(idle[i]);
}

static void test_no_mix_of_requests_stops_the_server(void **state)
{
    static const char *const pieces[] = {
        "GET /a HTTP/1.1\r\n\r\n",
        "GET /brief HTTP/1.1\r\n\r\n",
        "POST /a HTTP/1.1\r\nContent-Length: 2\r\n\r\n{}",
        "POST /brief HTTP/1.1\r\nContent-Length: 0\r\n\r\n",
        "GET /brief HTTP/1.1\r\nContent-Length: 5\r\n\r\n",
        "PUT /a HTTP/1.1\r\n\r\n",
        "POST /a HTTP/1.1\r\nContent-Length: -5\r\n\r\n",
        "GET /a HTTP/1.1\r\nUpgrade: h2c\r\n\r\n",
        "GET /a HTTP/1.1\r\nUpgrade: other\r\n\r\n",
        "POST /a HTTP/1.1\r\nUpgrade: other\r\nContent-Length: 1\r\n\r\n",
        "CONNECT a:1 HTTP/1.1\r\n\r\n",
        "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
        "GET /%zz?&&=&%00 HTTP/1.1\r\n",
        "\r\n",
        "\xff\xfe",
    };
    uint64_t seed = 112;

    (void)state;
    for (int round = 0; round < 1000; round++) {
        char text[512];
        char *end = text;

        for (uint32_t count = 1 + seeded_random(&seed) % 4; count > 0; count--)
            end = stpcpy(end, pieces[seeded_random(&seed) % ARRAY_SIZE(pieces)]);

        const int client = dial(text);
        expect("GET /alive HTTP/1.1\r\n\r\n", "\"/alive\"");
        expect("GET /alive HTTP/1.1\r\n\r\n", "\"/alive\"");
        close(client);
    }
}

static void test_a_port_that_is_taken_is_named(void **state)
{
    struct http_server *second = NULL;
    struct problem problem;
    char expected[128];

    (void)state;
    assert_int_equal(http_server_start(&second, http_server_address(server), on_request, NULL, &problem),
                     EADDRINUSE);
    re_snprintf(expected, sizeof(expected), "%J: Address already in use", http_server_address(server));
    assert_non_null(strstr(problem.text, expected));
}

static void test_it_listens_on_ipv6(void **state)
{
    const int err = start_on("::1");

    (void)state;
    if (err == EADDRNOTAVAIL || err == EAFNOSUPPORT)
        skip();
    assert_int_equal(err, 0);
    expect("GET /six HTTP/1.1\r\n\r\n", "\"/six\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_a_handler_gets_the_decoded_request, start, stop),
        cmocka_unit_test_setup_teardown(test_a_connection_carries_one_request_after_another, start, stop),
        cmocka_unit_test_setup_teardown(test_a_large_response_arrives_whole, start, stop),
        cmocka_unit_test_setup_teardown(test_an_offer_of_http2_is_ignored, start, stop),
        cmocka_unit_test_setup_teardown(test_a_body_needs_a_believable_length, start, stop),
        cmocka_unit_test_setup_teardown(test_deferred_work_answers_when_it_is_done, start, stop),
        cmocka_unit_test_setup_teardown(test_deferred_work_is_released_when_the_server_stops, start, stop),
        cmocka_unit_test_setup_teardown(test_idle_connections_do_not_lock_others_out, start, stop),
        cmocka_unit_test_setup_teardown(test_no_mix_of_requests_stops_the_server, start, stop),
        cmocka_unit_test_setup_teardown(test_a_port_that_is_taken_is_named, start, stop),
        cmocka_unit_test_teardown(test_it_listens_on_ipv6, stop),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
