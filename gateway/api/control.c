/* The routes that command a call: a new MSD or location, a message, a callback, hanging up. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "api/routes.h"
#include "journal/history.h"

struct pending_command {
    struct api *api;
    struct command *command;
    struct history_query *query; /* for a call that the SIP thread does not know */
};

/* Only the journal can tell a call that is over from one that never was. */
static void explain_unknown(struct http_exchange *exchange, struct pending_command *pending, bool overdue)
{
    const struct command_outcome *outcome = &pending->command->outcome;
    struct history_question question = {.topic = HISTORY_CALL};
    json_t *summary = NULL;

    memcpy(question.call_id, pending->command->call_id, sizeof(question.call_id));
    if (!pending->query)
        pending->query = history_ask(pending->api->journal, &question, api_wake, http_server_of(exchange));
    if (pending->query && !overdue && !history_is_answered(pending->query))
        return;
    if (pending->query && history_take_answer(&summary, pending->query) == ENOENT)
        http_respond_problem(exchange, 404, "There is no call with this id.");
    else
        http_respond_cause(exchange, 409, outcome->cause, outcome->detail);
    json_decref(summary);
}

static void resume(struct http_exchange *exchange, bool overdue, void *arg)
{
    struct pending_command *pending = arg;
    const struct command_outcome *outcome = command_outcome(pending->command);

    if (!outcome && overdue && pending->command->waits)
        http_respond_cause(exchange, 504, "still-waiting",
                           pending->command->kind == COMMAND_LOCATE
                               ? "No location has come yet. The request stays open."
                               : "No MSD has come yet. The request stays open.");
    else if (!outcome && overdue)
        http_respond_problem(exchange, 503, "The gateway is too busy to confirm the command.");
    else if (outcome && outcome->status == 404)
        explain_unknown(exchange, pending, overdue);
    else if (outcome && outcome->cause)
        http_respond_cause(exchange, outcome->status, outcome->cause, outcome->detail);
    else if (outcome)
        http_respond_json(exchange, outcome->status, json_incref(outcome->body));
}

static void release(void *arg)
{
    struct pending_command *pending = arg;

    if (pending->query)
        history_free(pending->query);
    command_release(pending->command);
    free(pending);
}

static bool read_arguments(struct command *wanted, uint32_t *wait_msp, struct http_exchange *exchange)
{
    const bool may_wait = wanted->kind == COMMAND_REQUEST_MSD || wanted->kind == COMMAND_LOCATE;
    struct problem problem;
    int err = 0;

    for (size_t i = 0; !err && http_argument(exchange, i); i++) {
        const char *argument = http_argument(exchange, i);
        const char *wait = may_wait ? api_value_of(argument, "wait") : NULL;
        const char *unconfirmed =
            wanted->kind == COMMAND_CALL_BACK ? api_value_of(argument, "unconfirmed") : NULL;

        if (wait)
            err = api_read_wait(wait_msp, wait, &problem);
        else if (!unconfirmed)
            err = problem_set(&problem, EINVAL, "\"%.*s\" is not a parameter of this route.",
                              (int)MIN(strcspn(argument, "="), 40), argument);
        else if (strcmp(unconfirmed, "true") != 0 && strcmp(unconfirmed, "false") != 0)
            err = problem_set(&problem, EINVAL, "unconfirmed is true or false.");
        else
            wanted->unconfirmed = strcmp(unconfirmed, "true") == 0;
    }
    if (err)
        http_respond_problem(exchange, 400, "%s", problem.text);
    return !err;
}

static bool read_text(struct command *wanted, struct http_exchange *exchange)
{
    json_t *body = api_read_object(exchange, "{\"text\": \"Help is on its way.\"}");
    json_t *text = json_object_get(body, "text");

    if (!body)
        return false;
    if (json_string_length(text) == 0)
        http_respond_cause(exchange, 400, "bad-json", "\"text\" must be a string that is not empty.");
    else if (json_string_length(text) > MESSAGE_MAX_SIZE)
        http_respond_cause(exchange, 413, "too-long", "A message has up to 4,096 bytes. Send it in parts.");
    else
        wanted->text = json_incref(text);
    json_decref(body);
    return wanted->text != NULL;
}

static void send_command(struct api *api, struct http_exchange *exchange, const struct pl *id,
                         enum command_kind kind)
{
    struct command wanted = {.kind = kind, .wake = api_wake, .wake_arg = http_server_of(exchange)};
    uint32_t wait_ms = 0;

    if (!api_name_call(wanted.call_id, exchange, id) || !read_arguments(&wanted, &wait_ms, exchange) ||
        (kind == COMMAND_SEND_MESSAGE && !read_text(&wanted, exchange)))
        return;
    wanted.waits = wait_ms > 0;
    str_ncpy(wanted.call_taker, api->asker.name, sizeof(wanted.call_taker));

    struct pending_command *pending = calloc(1, sizeof(*pending));
    if (pending)
        *pending = (struct pending_command){.api = api, .command = command_send(api->desk, &wanted)};
    if (!pending || !pending->command) {
        free(pending);
        json_decref(wanted.text);
        http_respond_problem(exchange, 503, "Out of memory.");
        return;
    }
    http_defer(exchange, &(struct http_work){resume, release, pending},
               wanted.waits ? wait_ms : API_SIP_THREAD_DEADLINE_MS);
}

void api_send_message(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, COMMAND_SEND_MESSAGE);
}

void api_request_msd(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, COMMAND_REQUEST_MSD);
}

void api_request_location(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, COMMAND_LOCATE);
}

void api_call_back(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, COMMAND_CALL_BACK);
}

void api_hang_up(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, COMMAND_HANG_UP);
}
