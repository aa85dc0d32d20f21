/* /v1/calls: live and past calls, from the journal. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "api/routes.h"
#include "base/clock.h"
#include "journal/history.h"

enum {
    DEFAULT_CALLS = 100,
    MAX_PAGE = 1000,
    DISK_DEADLINE_MS = 2000, /* then memory alone answers */
    SHORTEST_WAIT_MS = 250,  /* so that the disk has its say */
};

struct inquiry {
    struct journal *journal;
    struct history_question question;
    struct history_query *query; /* NULL while it waits for news */
    uint64_t asked_ms;

    struct history_watch *watch; /* NULL unless it may wait for an event */
};

static void put_question(struct inquiry *inquiry, struct http_exchange *exchange)
{
    inquiry->query = history_ask(inquiry->journal, &inquiry->question, api_wake, http_server_of(exchange));
    inquiry->asked_ms = clock_monotonic_ms();
}

/* Whoever waits for events goes on after the last one, so there is no last page. */
static void respond_with_cursor(struct http_exchange *exchange, const struct inquiry *inquiry, json_t *answer)
{
    const json_t *events = json_object_get(answer, "events");
    json_t *last = json_object_get(json_array_get(events, json_array_size(events) - 1), "sequence");

    (void)json_object_set_new(answer, "next_cursor",
                              last ? json_incref(last)
                                   : json_sprintf("%010u", inquiry->question.after_sequence));
    http_respond_json(exchange, 200, answer);
}

/* Returns false if it has not responded, since there is no event yet. */
static bool pass_answer(struct http_exchange *exchange, struct inquiry *inquiry, bool may_wait)
{
    json_t *answer = NULL;
    const int err = history_take_answer(&answer, inquiry->query);

    history_free(inquiry->query);
    inquiry->query = NULL;
    if (!err && may_wait && json_array_size(json_object_get(answer, "events")) == 0) {
        json_decref(answer);
        return false;
    }
    if (err == ENOENT)
        http_respond_problem(exchange, 404, "There is no call with this id.");
    else if (err)
        http_respond_problem(exchange, 503, "The journal cannot be read, and this call is not in memory.");
    else if (inquiry->watch)
        respond_with_cursor(exchange, inquiry, answer);
    else
        http_respond_json(exchange, 200, answer);
    return true;
}

static void resume(struct http_exchange *exchange, bool overdue, void *arg)
{
    struct inquiry *inquiry = arg;
    const uint64_t now_ms = clock_monotonic_ms();

    if (inquiry->query) {
        if (!overdue && !history_is_answered(inquiry->query) && now_ms < inquiry->asked_ms + DISK_DEADLINE_MS)
            return;
        if (pass_answer(exchange, inquiry, inquiry->watch && !overdue))
            return;
    }
    if (overdue)
        respond_with_cursor(exchange, inquiry, json_pack("{s:[]}", "events"));
    else if (history_watch_take_news(inquiry->watch))
        put_question(inquiry, exchange);
}

static void release(void *arg)
{
    struct inquiry *inquiry = arg;

    if (inquiry->query)
        history_free(inquiry->query);
    history_watch_free(inquiry->watch);
    free(inquiry);
}

static void ask(struct api *api, struct http_exchange *exchange, const struct history_question *question,
                uint32_t wait_ms)
{
    struct inquiry *inquiry = malloc(sizeof(*inquiry));

    if (!inquiry) {
        http_respond_problem(exchange, 503, "Out of memory.");
        return;
    }
    *inquiry = (struct inquiry){.journal = api->journal, .question = *question};

    /* The watch comes first, so that no event can fall between the two. */
    if (wait_ms)
        inquiry->watch = history_watch(api->journal, question->call_id, api_wake, http_server_of(exchange));
    put_question(inquiry, exchange);
    if (inquiry->query) {
        http_defer(exchange, &(struct http_work){resume, release, inquiry},
                   inquiry->watch ? MAX(wait_ms, SHORTEST_WAIT_MS) : DISK_DEADLINE_MS);
    } else {
        release(inquiry);
        http_respond_problem(exchange, 503, "Out of memory.");
    }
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

static int read_argument(struct history_question *question, uint32_t *wait_msp, const char *argument,
                         struct problem *problem)
{
    const bool of_calls = question->topic == HISTORY_CALLS;
    const char *limit = api_value_of(argument, "limit");
    const char *cursor = api_value_of(argument, "cursor");
    const char *state = of_calls ? api_value_of(argument, "state") : NULL;
    const char *wait = of_calls ? NULL : api_value_of(argument, "wait");
    unsigned long number = 0;

    if (wait)
        return api_read_wait(wait_msp, wait, problem);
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
                           (int)MIN(strcspn(argument, "="), 40), argument, of_calls ? "state, " : "wait, ");
    }
    return 0;
}

static void ask_for_page(struct api *api, struct http_exchange *exchange, struct history_question *question)
{
    struct problem problem;
    uint32_t wait_ms = 0;

    for (size_t i = 0; http_argument(exchange, i); i++) {
        if (read_argument(question, &wait_ms, http_argument(exchange, i), &problem)) {
            http_respond_problem(exchange, 400, "%s", problem.text);
            return;
        }
    }
    ask(api, exchange, question, wait_ms);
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
        ask(api, exchange, &question, 0);
}

void api_list_events(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    struct history_question question = {.topic = HISTORY_EVENTS, .limit = MAX_PAGE};

    if (api_name_call(question.call_id, exchange, id))
        ask_for_page(api, exchange, &question);
}
