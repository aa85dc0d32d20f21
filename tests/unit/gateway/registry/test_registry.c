/* The registry is played by a socket on loopback, served between turns of the loop. */
#include "../journal/rig.h"

#include <arpa/inet.h>
#include <sys/socket.h>

#include "registry/registry.h"

#define VIN "WVWZZZ1KZMW000001"

static struct {
    int listener;
    char url[64];
    char request[1024];
    struct registry_config config;
    struct registry *registry;
    char call_id[JOURNAL_CALL_ID_SIZE];
    json_t *events;
} scene;

static int set_scene_up(void **state)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof(address);

    set_rig_up(state);
    scene.listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    assert_int_equal(bind(scene.listener, (struct sockaddr *)&address, size), 0);
    assert_int_equal(listen(scene.listener, 2 * REGISTRY_MAX_LOOK_UPS), 0);
    assert_int_equal(getsockname(scene.listener, (struct sockaddr *)&address, &size), 0);
    (void)snprintf(scene.url, sizeof(scene.url), "http://127.0.0.1:%u/cars/{vin}?full",
                   ntohs(address.sin_port));
    assert_int_equal(setenv("http_proxy", scene.url, 1), 0); /* its use would show in the request line */
    assert_int_equal(setenv("no_proxy", "", 1), 0);
    scene.config = (struct registry_config){scene.url, "s3cret", PATIENCE_MS};
    return registry_alloc(&scene.registry, &scene.config);
}

static int take_scene_down(void **state)
{
    scene.registry = mem_deref(scene.registry);
    json_decref(scene.events);
    scene.events = NULL;
    (void)close(scene.listener);
    return take_rig_down(state);
}

/* The call is over before the registry can answer. */
static void look_up(const char *vin)
{
    struct journal_call *call = start_call();

    str_ncpy(scene.call_id, journal_call_id(call), sizeof(scene.call_id));
    registry_look_up(scene.registry, call, vin);
    end_call(call);
}

static void answer(const char *status, const char *body)
{
    int connection = -1;
    char *text = NULL;

    memset(scene.request, 0, sizeof(scene.request));
    RUN_UNTIL((connection = accept(scene.listener, NULL, NULL)) >= 0);
    RUN_UNTIL(recv(connection, scene.request, sizeof(scene.request) - 1, MSG_DONTWAIT) > 0);
    assert_int_equal(re_sdprintf(&text, "HTTP/1.1 %s\r\nConnection: close\r\n\r\n%s", status, body), 0);
    for (const char *rest = text; *rest;) {
        ssize_t sent = 0;

        RUN_UNTIL((sent = send(connection, rest, strlen(rest), MSG_DONTWAIT | MSG_NOSIGNAL)) >= 0 ||
                  errno != EAGAIN);
        rest += sent < 0 ? strlen(rest) : (size_t)sent;
    }
    (void)close(connection);
    mem_deref(text);
}

/* The data of the latest call's event of this type. */
static json_t *outcome(const char *type)
{
    json_t *event = NULL;
    size_t index = 0;

    RUN_UNTIL(count_events(scene.call_id) == 3);
    json_decref(scene.events);
    scene.events = ask((struct history_question){.topic = HISTORY_EVENTS}, scene.call_id);
    json_array_foreach (json_object_get(scene.events, "events"), index, event) {
        if (strcmp(text_at(event, "type"), type) == 0)
            return json_object_get(event, "data");
    }
    fail_msg("no %s in %s", type, json_dumps(scene.events, 0));
    return NULL;
}

static void assert_failure(const char *reason)
{
    assert_string_equal(text_at(outcome("ng112.vehicle.failed"), "reason"), reason);
}

static void test_the_record_follows_as_an_event_and_the_call_stays_ended(void **state)
{
    static const char request_line[] = "GET /cars/" VIN "?full HTTP/1.1\r\n";

    (void)state;
    look_up(VIN);
    answer("200 OK", "\xef\xbb\xbf{\"colour\": \"röd\"}\r\n");
    assert_memory_equal(scene.request, request_line, strlen(request_line));
    assert_non_null(strstr(scene.request, "\r\nAuthorization: Bearer s3cret\r\n"));

    const json_t *data = outcome("ng112.vehicle.found");
    assert_string_equal(text_at(data, "vin"), VIN);
    assert_string_equal(text_at(json_object_get(data, "record"), "colour"), "röd");

    await_disk();
    reopen_journal();
    await_disk();
    assert_int_equal(count_events(scene.call_id), 3);

    json_t *summary = ask((struct history_question){.topic = HISTORY_CALL}, scene.call_id);
    assert_string_equal(text_at(summary, "state"), "ended");
    assert_string_equal(text_at(summary, "end_reason"), "caller-hung-up");
    json_decref(summary);
}

static void test_each_bad_answer_has_its_reason(void **state)
{
    static const char *const cases[][3] = {
        {"404 Not Found", "{}", "not-found"},
        {"204 No Content", "", "not-found"},
        {"401 Unauthorized", "{}", "refused"},
        {"302 Found\r\nLocation: /elsewhere", "", "refused"},
        {"200 OK", "", "bad-answer"},
        {"200 OK", "<html>", "bad-answer"},
        {"200 OK", "[\"\xe9\"]", "bad-answer"},
        {"200 OK", "[[[[[[[[[[[[[[[[{}]]]]]]]]]]]]]]]]", "bad-answer"},
        {"200 OK\r\nContent-Length: 100", "{}", "unreachable"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        look_up(VIN);
        answer(cases[i][0], cases[i][1]);
        assert_failure(cases[i][2]);
    }
}

static void test_a_record_may_be_as_large_as_the_limit_and_no_larger(void **state)
{
    static char body[REGISTRY_MAX_RECORD_SIZE + 2];

    (void)state;
    (void)snprintf(body, sizeof(body), "%*s", REGISTRY_MAX_RECORD_SIZE, "[]");
    look_up(VIN);
    answer("200 OK", body);
    assert_true(json_is_array(json_object_get(outcome("ng112.vehicle.found"), "record")));

    body[REGISTRY_MAX_RECORD_SIZE] = ' ';
    look_up(VIN);
    answer("200 OK", body);
    assert_failure("bad-answer");
}

static void test_a_silent_registry_times_out_and_a_closed_one_is_unreachable(void **state)
{
    (void)state;
    scene.config.timeout_ms = 50;
    look_up(VIN);
    assert_failure("timeout");

    scene.config.timeout_ms = PATIENCE_MS;
    assert_int_equal(shutdown(scene.listener, SHUT_RDWR), 0);
    look_up(VIN);
    assert_failure("unreachable");
}

static void test_past_the_limit_a_look_up_fails_until_there_is_room(void **state)
{
    (void)state;
    for (int i = 0; i <= REGISTRY_MAX_LOOK_UPS; i++)
        look_up(VIN);
    assert_failure("busy");

    const uint64_t appended = health().appended_events;
    answer("200 OK", "{}");
    RUN_UNTIL(health().appended_events > appended);
    look_up(VIN);
    scene.registry = mem_deref(scene.registry);
    assert_failure("gateway-stopped");
}

static void test_only_a_vin_goes_into_the_url(void **state)
{
    (void)state;
    look_up("../../admin?aaaaa");
    assert_failure("not-found");
    assert_int_equal(accept(scene.listener, NULL, NULL), -1);
}

static void test_without_a_registry_nothing_is_appended(void **state)
{
    (void)state;
    mem_deref(scene.registry);
    assert_int_equal(registry_alloc(&scene.registry, &(struct registry_config){0}), 0);
    assert_null(scene.registry);
    look_up(VIN);
    assert_int_equal(count_events(scene.call_id), 2);
}

#define STAGED(test) cmocka_unit_test_setup_teardown(test, set_scene_up, take_scene_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGED(test_the_record_follows_as_an_event_and_the_call_stays_ended),
        STAGED(test_each_bad_answer_has_its_reason),
        STAGED(test_a_record_may_be_as_large_as_the_limit_and_no_larger),
        STAGED(test_a_silent_registry_times_out_and_a_closed_one_is_unreachable),
        STAGED(test_past_the_limit_a_look_up_fails_until_there_is_room),
        STAGED(test_only_a_vin_goes_into_the_url),
        STAGED(test_without_a_registry_nothing_is_appended),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
