/* The routes that command a call: a new MSD or location, a callback, hanging up. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/routes.h"
#include "journal/history.h"

enum {
    LONGEST_WAIT_S = 120,
};

struct pending_command {
    struct api *api;
    struct command *command;
    struct history_query *query; /* for a call that the SIP thread does not know */
};

static void wake(void *server)
{
    http_server_wake(server);
}

/* Only the journal can tell a call that is over from one that never was. */
static void explain_unknown(struct http_exchange *exchange, struct pending_command *pending, bool overdue)
{
    const struct command_outcome *outcome = &pending->command->outcome;
    struct history_question question = {.topic = HISTORY_CALL};
    json_t *summary = NULL;

    memcpy(question.call_id, pending->command->call_id, sizeof(question.call_id));
    if (!pending->query)
        pending->query = history_ask(pending->api->journal, &question, wake, http_server_of(exchange));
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

/* Returns false after responding. */
static bool read_wait(uint32_t *wait_msp, struct http_exchange *exchange, enum command_kind kind)
{
    static const char name[] = "wait=";

    for (size_t i = 0; http_argument(exchange, i); i++) {
        const char *argument = http_argument(exchange, i);
        char *end = NULL;

        if ((kind != COMMAND_REQUEST_MSD && kind != COMMAND_LOCATE) ||
            strncmp(argument, name, strlen(name)) != 0) {
            http_respond_problem(exchange, 400, "\"%.*s\" is not a parameter of this route.",
                                 (int)MIN(strcspn(argument, "="), 40), argument);
            return false;
        }

        const double seconds = strtod(argument + strlen(name), &end);
        if (end == argument + strlen(name) || *end || !(seconds >= 0 && seconds <= LONGEST_WAIT_S)) {
            http_respond_problem(exchange, 400, "wait is a number of seconds, up to %d.", LONGEST_WAIT_S);
            return false;
        }
        *wait_msp = (uint32_t)ceil(seconds * 1000);
    }
    return true;
}

static void send_command(struct api *api, struct http_exchange *exchange, const struct pl *id,
                         enum command_kind kind)
{
    struct command wanted = {.kind = kind, .wake = wake, .wake_arg = http_server_of(exchange)};
    uint32_t wait_ms = 0;

    if (!api_name_call(wanted.call_id, exchange, id) || !read_wait(&wait_ms, exchange, kind))
        return;
    wanted.waits = wait_ms > 0;

    struct pending_command *pending = calloc(1, sizeof(*pending));
    if (pending)
        *pending = (struct pending_command){.api = api, .command = command_send(api->desk, &wanted)};
    if (!pending || !pending->command) {
        free(pending);
        http_respond_problem(exchange, 503, "Out of memory.");
        return;
    }
    http_defer(exchange, &(struct http_work){resume, release, pending},
               wanted.waits ? wait_ms : API_SIP_THREAD_DEADLINE_MS);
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
