#include "journal/history.h"

#include <stdlib.h>
#include <string.h>

#include "journal/disk/query.h"
#include "journal/summary.h"

enum {
    LOOSE_END_EVENTS = 50000, /* the most that one answer looks through, and holds */
    LOOSE_END_CALLS = 1000,
};

struct history_query {
    struct query query;
    struct history_question question;
    json_t *answer;
};

/* Where an answer comes from. */
struct sources {
    struct database *database;   /* NULL: memory alone */
    struct event_list unwritten; /* the newest call first, and each call's events in order */
};

static int compare_events(const void *a, const void *b)
{
    const struct event *left = *(struct event *const *)a;
    const struct event *right = *(struct event *const *)b;
    const int order = strcmp(right->call_id, left->call_id);

    return order ? order : (left->sequence > right->sequence) - (left->sequence < right->sequence);
}

/* Before the disk is read: an event that is committed in between is then seen twice, and not missed. */
static void copy_unwritten(struct event_list *events, struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    for (const struct le *link = spool->unwritten.head; link; link = link->next)
        (void)event_list_append(events, link->data);
    pthread_mutex_unlock(&spool->lock);
    if (events->count > 0)
        qsort(events->events, events->count, sizeof(struct event *), compare_events);
}

/* The index of the first unwritten event whose call is `call_id` or older. */
static size_t find_unwritten(const struct sources *sources, const char *call_id)
{
    size_t low = 0;
    size_t high = sources->unwritten.count;

    while (low < high) {
        const size_t middle = low + (high - low) / 2;

        if (strcmp(sources->unwritten.events[middle]->call_id, call_id) > 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void gather_events(struct event_list *events, const struct sources *sources, const char *call_id,
                          uint32_t after_sequence, size_t limit)
{
    if (sources->database) {
        sqlite3_stmt *rows = database_query(sources->database,
                                            "SELECT call_id, sequence, type, time_ms, json FROM events "
                                            "WHERE call_id = ? AND sequence > ? ORDER BY sequence LIMIT ?",
                                            "tii", call_id, (int64_t)after_sequence, (int64_t)limit);

        database_events(sources->database, rows, events);
    }
    if (events->count > 0)
        after_sequence = events->events[events->count - 1]->sequence;

    for (size_t i = find_unwritten(sources, call_id); i < sources->unwritten.count && events->count < limit;
         i++) {
        struct event *event = sources->unwritten.events[i];

        if (strcmp(event->call_id, call_id) != 0)
            break;
        if (event->sequence > after_sequence)
            (void)event_list_append(events, event);
    }
}

static json_t *describe_call(const struct sources *sources, const char *call_id)
{
    struct event_list events = {0};

    gather_events(&events, sources, call_id, 0, INT32_MAX);
    json_t *summary = events.count > 0 ? summary_of_call(&events) : NULL;
    event_list_clear(&events);
    return summary;
}

static bool is_known(const struct sources *sources, const char *call_id)
{
    struct event_list first = {0};

    gather_events(&first, sources, call_id, 0, 1);
    const bool known = first.count > 0;
    event_list_clear(&first);
    return known;
}

static json_t *list_events(const struct sources *sources, const struct history_question *question)
{
    struct event_list events = {0};
    json_t *cursor = json_null();

    if (!is_known(sources, question->call_id))
        return NULL;
    gather_events(&events, sources, question->call_id, question->after_sequence, question->limit + 1);

    json_t *array = json_array();
    for (size_t i = 0; i < MIN(events.count, question->limit); i++)
        (void)json_array_append_new(array, json_loads(events.events[i]->json, JSON_ALLOW_NUL, NULL));
    if (events.count > question->limit)
        cursor = json_sprintf("%010u", events.events[question->limit - 1]->sequence);
    event_list_clear(&events);
    return json_pack("{s:o, s:o}", "events", array, "next_cursor", cursor);
}

/* Replaces `call_id` by that of the next older call that may be in this state. */
static bool step_back(char call_id[JOURNAL_CALL_ID_SIZE], const struct sources *sources,
                      enum history_state state)
{
    static const char *const sql[] = {
        [HISTORY_ANY] = "SELECT id FROM calls WHERE id < ? ORDER BY id DESC LIMIT 1",
        [HISTORY_ACTIVE] = "SELECT id FROM calls INDEXED BY active_calls WHERE id < ? AND active = 1 ORDER "
                           "BY id DESC LIMIT 1",
        [HISTORY_ENDED] = "SELECT id FROM calls WHERE id < ? AND active = 0 ORDER BY id DESC LIMIT 1",
    };
    char older[JOURNAL_CALL_ID_SIZE] = "";

    for (size_t i = find_unwritten(sources, call_id); i < sources->unwritten.count && !older[0]; i++) {
        if (strcmp(sources->unwritten.events[i]->call_id, call_id) != 0)
            str_ncpy(older, sources->unwritten.events[i]->call_id, sizeof(older));
    }
    if (sources->database) {
        sqlite3_stmt *rows = database_query(sources->database, sql[state], "t", call_id);

        while (database_next(sources->database, rows)) {
            if (strcmp(database_text(rows, 0), older) > 0)
                str_ncpy(older, database_text(rows, 0), sizeof(older));
        }
    }
    memcpy(call_id, older, sizeof(older));
    return older[0] != '\0';
}

static bool is_in_state(const json_t *summary, enum history_state state)
{
    const bool ended = json_is_string(json_object_get(summary, "ended_at"));

    return summary && (state == HISTORY_ANY || ended == (state == HISTORY_ENDED));
}

static json_t *list_calls(const struct sources *sources, const struct history_question *question)
{
    static const char after_every_id[] = "~";
    char call_id[JOURNAL_CALL_ID_SIZE];
    json_t *calls = json_array();
    json_t *cursor = NULL;

    str_ncpy(call_id, question->call_id[0] ? question->call_id : after_every_id, sizeof(call_id));
    while (!cursor && step_back(call_id, sources, question->state)) {
        json_t *summary = describe_call(sources, call_id);

        if (is_in_state(summary, question->state)) {
            if (json_array_size(calls) < question->limit)
                (void)json_array_append(calls, summary);
            else
                cursor = json_object_get(json_array_get(calls, question->limit - 1), "id");
        }
        json_decref(summary);
    }
    return json_pack("{s:o, s:O?}", "calls", calls, "next_cursor", cursor);
}

/* The first position of use: positions rise with time, so halving finds it without reading what is between.
 */
static int64_t position_before(struct database *database, int64_t unix_ms, int64_t last)
{
    int64_t low = 0;

    for (int64_t high = last; low < high;) {
        const int64_t middle = low + (high - low + 1) / 2;
        sqlite3_stmt *row = database_query(
            database, "SELECT time_ms FROM events WHERE position >= ? ORDER BY position LIMIT 1", "i",
            middle);

        if (database_number(database, row) < unix_ms)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* Returns the position that it has reached. A long journal is read in parts, so that others get their turn.
 */
static int64_t gather_loose_ends(json_t *calls, const struct sources *sources, int64_t after, int64_t last)
{
    static const char sql[] =
        "SELECT position, call_id FROM events WHERE position > ? AND position <= ? AND CASE type "
        "WHEN 'ng112.call.ended' THEN json_extract(json, '$.data.answered') IS NOT 1 "
        "WHEN 'ng112.call.started' THEN json_extract(json, '$.data.linked_call_id') IS NOT NULL "
        "  OR json_extract(json, '$.data.web') IS NOT NULL "
        "WHEN 'ng112.call.answered' THEN json_extract(json, '$.data.by') = 'caller' END "
        "ORDER BY position LIMIT ?";
    const int64_t until = MIN(last, after + LOOSE_END_EVENTS);
    sqlite3_stmt *rows =
        database_query(sources->database, sql, "iii", after, until, (int64_t)LOOSE_END_CALLS);
    size_t count = 0;

    for (; database_next(sources->database, rows); count++) {
        after = sqlite3_column_int64(rows, 0);
        (void)json_array_append_new(calls, describe_call(sources, database_text(rows, 1)));
    }
    return count == LOOSE_END_CALLS ? after : until;
}

static json_t *list_loose_ends(const struct sources *sources, const struct history_question *question)
{
    struct database *database = sources->database;
    json_t *calls = json_array();
    int64_t position = question->after_position;
    int64_t last = position;

    if (database) {
        last = database_number(database, database_query(database, "SELECT max(position) FROM events", ""));
        if (position == 0 || position > last)
            position = position_before(database, question->since_unix_ms, last);
        position = gather_loose_ends(calls, sources, position, last);
    }

    /* While the disk fails, these are all there is. */
    for (size_t i = position == last ? MIN(sources->unwritten.count, LOOSE_END_CALLS) : 0; i-- > 0;) {
        const struct event *event = sources->unwritten.events[i];

        if (strcmp(event->type, EVENT_CALL_ENDED) == 0)
            (void)json_array_append_new(calls, describe_call(sources, event->call_id));
    }
    return json_pack("{s:o, s:I, s:b}", "calls", calls, "position", (json_int_t)position, "more",
                     position < last);
}

static json_t *find_answer(const struct history_query *query, struct database *database)
{
    const struct history_question *question = &query->question;
    struct sources sources = {.database = database};
    json_t *answer;

    copy_unwritten(&sources.unwritten, query->query.spool);
    if (question->topic == HISTORY_CALLS)
        answer = list_calls(&sources, question);
    else if (question->topic == HISTORY_CALL)
        answer = describe_call(&sources, question->call_id);
    else if (question->topic == HISTORY_LOOSE_ENDS)
        answer = list_loose_ends(&sources, question);
    else
        answer = list_events(&sources, question);
    event_list_clear(&sources.unwritten);
    return answer;
}

static void run(struct query *query, struct database *database)
{
    struct history_query *history = (struct history_query *)query;

    history->answer = find_answer(history, database);
}

static void clear(struct query *query)
{
    json_decref(((struct history_query *)query)->answer);
}

struct history_query *history_ask(struct journal *journal, const struct history_question *question,
                                  history_wake_h *wakeh, void *arg)
{
    struct history_query *query = malloc(sizeof(*query));

    if (!query)
        return NULL;
    *query = (struct history_query){
        .query = {.spool = journal_spool(journal), .run = run, .clear = clear, .done = {wakeh, arg}},
        .question = *question,
    };
    query_start(&query->query);
    return query;
}

bool history_is_answered(struct history_query *query)
{
    return query_poll(&query->query) != EINPROGRESS;
}

int history_take_answer(json_t **answerp, struct history_query *query)
{
    if (query_poll(&query->query) == 0) {
        *answerp = query->answer;
        query->answer = NULL;
        return *answerp ? 0 : ENOENT;
    }
    *answerp = find_answer(query, NULL);
    return json_object_set_new(*answerp, "partial", json_true()) == 0 ? 0 : EIO;
}

void history_free(struct history_query *query)
{
    query_free(&query->query);
}
