/* What the handlers have in common. */
#include "api/routes.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_WAIT_S = 120,
};

void api_wake(void *server)
{
    http_server_wake(server);
}

const char *api_value_of(const char *argument, const char *name)
{
    const size_t length = strlen(name);

    return strncmp(argument, name, length) == 0 && argument[length] == '=' ? argument + length + 1 : NULL;
}

int api_read_wait(uint32_t *wait_msp, const char *text, struct problem *problem)
{
    char *end = NULL;
    const double seconds = strtod(text, &end);

    if (end == text || *end || !(seconds >= 0 && seconds <= LONGEST_WAIT_S))
        return problem_set(problem, EINVAL, "wait is a number of seconds, up to %d.", LONGEST_WAIT_S);
    *wait_msp = (uint32_t)ceil(seconds * 1000);
    return 0;
}

json_t *api_read_object(struct http_exchange *exchange, const char *example)
{
    const struct pl body = http_body(exchange);
    json_error_t error;
    json_t *value =
        json_loadb(body.l ? body.p : "", body.l, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    char detail[sizeof(error.text) + 128];

    if (json_is_object(value))
        return value;
    (void)re_snprintf(detail, sizeof(detail), "The body must be a JSON object like %s%s%s.", example,
                      value ? "" : ": ", value ? "" : error.text);
    json_decref(value);
    http_respond_cause(exchange, 400, "bad-json", detail);
    return NULL;
}

void api_pass_outcome(struct http_exchange *exchange, bool overdue, void *command)
{
    const struct command_outcome *outcome = command_outcome(command);

    if (outcome && outcome->cause)
        http_respond_cause(exchange, outcome->status, outcome->cause, outcome->detail);
    else if (outcome)
        http_respond_json(exchange, outcome->status, json_incref(outcome->body));
    else if (overdue)
        http_respond_problem(exchange, 503, "The gateway is too busy to confirm the command.");
}

void api_release_command(void *command)
{
    command_release(command);
}

void api_await_command(struct http_exchange *exchange, struct command *command)
{
    if (command)
        http_defer(exchange, &(struct http_work){api_pass_outcome, api_release_command, command},
                   API_SIP_THREAD_DEADLINE_MS);
    else
        http_respond_problem(exchange, 503, "Out of memory.");
}
