/* The routes by which a call taker watches the queues and takes calls. */
#include <stdlib.h>
#include <string.h>

#include "api/console.h"
#include "base/log.h"
#include "console/abandoned.h"
#include "console/logins.h"

enum {
    MAP_DEADLINE_MS = 60000,
};

struct console_poll {
    struct api_console *console;
    struct command *command;
};

/* `wanted` has the action, and perhaps a call and a text. NULL without memory. */
static struct command *send_command(struct api *api, struct http_exchange *exchange, struct command wanted)
{
    wanted.kind = COMMAND_CONSOLE;
    wanted.wake = api_wake;
    wanted.wake_arg = http_server_of(exchange);
    wanted.console.session = api->asker;
    wanted.console.browser = *http_peer(exchange);
    wanted.console.listener = *http_server_address(http_server_of(exchange));

    struct command *command = command_send(api->desk, &wanted);
    if (!command)
        json_decref(wanted.text);
    return command;
}

static void resume_poll(struct http_exchange *exchange, bool overdue, void *arg)
{
    const struct console_poll *poll = arg;
    struct abandoned *abandoned = poll->console->abandoned;
    const struct command_outcome *outcome = command_outcome(poll->command);

    abandoned_refresh(abandoned, atomic_load(&poll->console->callback_window_ms));
    if (outcome && outcome->body)
        (void)json_object_set_new(outcome->body, "abandoned", abandoned_to_json(abandoned));
    if (outcome || overdue)
        api_pass_outcome(exchange, overdue, poll->command);
}

static void release_poll(void *arg)
{
    struct console_poll *poll = arg;

    command_release(poll->command);
    free(poll);
}

static bool read_version(uint64_t *versionp, const struct http_exchange *exchange)
{
    const char *argument = http_argument(exchange, 0);
    const char *version = argument ? api_value_of(argument, "version") : "0";
    char *end = NULL;

    if (version)
        *versionp = strtoull(version, &end, 10);
    return version && end != version && *end == '\0' && !(argument && http_argument(exchange, 1));
}

void api_poll_console(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    struct command wanted = {.console.action = CONSOLE_POLL};

    (void)id;
    if (!read_version(&wanted.console.version, exchange)) {
        http_respond_problem(exchange, 400, "The one parameter is version, from an earlier answer.");
        return;
    }

    struct console_poll *poll = malloc(sizeof(*poll));
    if (poll)
        *poll = (struct console_poll){api->console, send_command(api, exchange, wanted)};
    if (poll && poll->command) {
        http_defer(exchange, &(struct http_work){resume_poll, release_poll, poll},
                   API_SIP_THREAD_DEADLINE_MS);
    } else {
        free(poll);
        http_respond_problem(exchange, 503, "Out of memory.");
    }
}

void api_pause(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    json_t *body = api_read_object(exchange, "{\"paused\": true}");
    const json_t *paused = json_object_get(body, "paused");

    (void)id;
    if (json_is_boolean(paused)) {
        api->asker.paused = json_is_true(paused);
        logins_pause(api->console->logins, &api->asker);
        api_await_command(exchange,
                          send_command(api, exchange, (struct command){.console.action = CONSOLE_PAUSE}));
    } else if (body) {
        http_respond_cause(exchange, 400, "bad-json", "\"paused\" must be true or false.");
    }
    json_decref(body);
}

/* `text` is borrowed, and may be NULL. */
static void act_on_call(struct api *api, struct http_exchange *exchange, const struct pl *id,
                        enum console_action action, const json_t *text)
{
    struct command wanted = {.console.action = action};

    if (!api_name_call(wanted.call_id, exchange, id))
        return;
    wanted.text = json_deep_copy(text);
    api_await_command(exchange, send_command(api, exchange, wanted));
}

void api_claim_call(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    act_on_call(api, exchange, id, CONSOLE_CLAIM, NULL);
}

void api_answer_call(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    json_t *body = api_read_object(exchange, "{\"answer\": \"v=0...\"}");
    const json_t *answer = json_object_get(body, "answer");

    if (json_string_length(answer) > 0)
        act_on_call(api, exchange, id, CONSOLE_ANSWER, answer);
    else if (body)
        http_respond_cause(exchange, 400, "bad-json", "\"answer\" must be the SDP, as a string.");
    json_decref(body);
}

void api_release_call(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    act_on_call(api, exchange, id, CONSOLE_RELEASE, NULL);
}

void api_tell_typing(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    act_on_call(api, exchange, id, CONSOLE_TYPE, NULL);
}

void api_dismiss_call(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    char call_id[JOURNAL_CALL_ID_SIZE];

    if (!api_name_call(call_id, exchange, id))
        return;
    log_info(call_id, "dismissed by %s", api->asker.name);
    abandoned_dismiss(api->console->abandoned, call_id);
    http_respond_json(exchange, 200, json_object());
}

static void resume_map(struct http_exchange *exchange, bool overdue, void *command)
{
    const struct command_outcome *outcome = command_outcome(command);

    if (outcome && outcome->body)
        http_respond(exchange, 200, "application/geo+json", json_string_value(outcome->body),
                     json_string_length(outcome->body));
    else if (outcome || overdue)
        api_pass_outcome(exchange, overdue, command);
}

void api_get_boundaries(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    struct command *command = send_command(api, exchange, (struct command){.console.action = CONSOLE_MAP});

    (void)id;
    if (command)
        http_defer(exchange, &(struct http_work){resume_map, api_release_command, command}, MAP_DEADLINE_MS);
    else
        http_respond_problem(exchange, 503, "Out of memory.");
}
