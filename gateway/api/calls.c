/* /v1/calls: live and past calls, from the journal. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "api/routes.h"
#include "journal/history.h"

enum {
    DEFAULT_CALLS = 100,
    MAX_PAGE = 1000,
    DISK_DEADLINE_MS = 2000, /* then memory alone answers */
};

static void wake(void *server)
{
    http_server_wake(server);
}

static void resume(struct http_exchange *exchange, bool overdue, void *query)
{
    json_t *answer = NULL;

    if (!overdue && !history_is_answered(query))
        return;

    const int err = history_take_answer(&answer, query);
    if (err == ENOENT)
        http_respond_problem(exchange, 404, "There is no call with this id.");
    else if (err)
        http_respond_problem(exchange, 503, "The journal cannot be read, and this call is not in memory.");
    else
        http_respond_json(exchange, 200, answer);
}

static void release(void *query)
{
    history_free(query);
}

static void ask(struct api *api, struct http_exchange *exchange, const struct history_question *question)
{
    struct history_query *query = history_ask(api->journal, question, wake, http_server_of(exchange));

    if (query)
        http_defer(exchange, &(struct http_work){resume, release, query}, DISK_DEADLINE_MS);
    else
        http_respond_problem(exchange, 503, "Out of memory.");
}

static bool read_number(unsigned long *numberp, const char *text, unsigned long least, unsigned long most)
{
    const size_t digits = strspn(text, "0123456789");

    *numberp = strtoul(text, NULL, 10);
    return digits > 0 && text[digits] == '\0' && *numberp >= least && *numberp <= most;
}

static bool read_call_id(char call_id[JOURNAL_CALL_ID_SIZE], const char *text, size_t length)
{
    if (length != JOURNAL_CALL_ID_SIZE - 1 || strspn(text, "0123456789abcdef") != length)
        return false;
    memcpy(call_id, text, length);
    call_id[length] = '\0';
    return true;
}

/* The value, if `argument` is "name=value". */
static const char *value_of(const char *argument, const char *name)
{
    const size_t length = strlen(name);

    return strncmp(argument, name, length) == 0 && argument[length] == '=' ? argument + length + 1 : NULL;
}

static int read_argument(struct history_question *question, const char *argument, struct problem *problem)
{
    const bool of_calls = question->topic == HISTORY_CALLS;
    const char *limit = value_of(argument, "limit");
    const char *cursor = value_of(argument, "cursor");
    const char *state = of_calls ? value_of(argument, "state") : NULL;
    unsigned long number = 0;

    if (limit) {
        if (!read_number(&number, limit, 1, MAX_PAGE))
            return problem_set(problem, EINVAL, "limit is a number from 1 to %d.", MAX_PAGE);
        question->limit = number;
    } else if (cursor) {
        if (of_calls ? !read_call_id(question->call_id, cursor, strlen(cursor))
                     : !read_number(&number, cursor, 0, UINT32_MAX))
            return problem_set(problem, EINVAL, "cursor is the next_cursor of an earlier answer.");
        question->after_sequence = (uint32_t)number;
    } else if (state) {
        if (strcmp(state, "active") != 0 && strcmp(state, "ended") != 0)
            return problem_set(problem, EINVAL, "state is active or ended.");
        question->state = strcmp(state, "active") == 0 ? HISTORY_ACTIVE : HISTORY_ENDED;
    } else {
        /* A filter that was ignored would pass for one that matched. */
        return problem_set(problem, EINVAL,
                           "\"%.*s\" is not understood. The parameters are %slimit and cursor.",
                           (int)MIN(strcspn(argument, "="), 40), argument, of_calls ? "state, " : "");
    }
    return 0;
}

static void ask_for_page(struct api *api, struct http_exchange *exchange, struct history_question *question)
{
    struct problem problem;

    for (size_t i = 0; http_argument(exchange, i); i++) {
        if (read_argument(question, http_argument(exchange, i), &problem)) {
            http_respond_problem(exchange, 400, "%s", problem.text);
            return;
        }
    }
    ask(api, exchange, question);
}

bool api_name_call(char call_id[JOURNAL_CALL_ID_SIZE], struct http_exchange *exchange, const struct pl *id)
{
    if (read_call_id(call_id, id->p, id->l))
        return true;
    http_respond_problem(exchange, 404, "There is no call with this id. An id is an event's subject.");
    return false;
}

void api_list_calls(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    (void)id;
    ask_for_page(api, exchange, &(struct history_question){.topic = HISTORY_CALLS, .limit = DEFAULT_CALLS});
}

void api_get_call(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    struct history_question question = {.topic = HISTORY_CALL};

    if (api_name_call(question.call_id, exchange, id))
        ask(api, exchange, &question);
}

void api_list_events(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    struct history_question question = {.topic = HISTORY_EVENTS, .limit = MAX_PAGE};

    if (api_name_call(question.call_id, exchange, id))
        ask_for_page(api, exchange, &question);
}
