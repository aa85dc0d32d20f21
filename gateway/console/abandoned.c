#include "console/abandoned.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "console/dismissals.h"

enum {
    MAX_KEPT = 2000,
    MAX_LISTED = 200,
    REFRESH_INTERVAL_MS = 250,
};

struct abandoned {
    struct journal *journal;
    struct history_query *query;
    uint64_t asked_ms;
    int64_t position;

    /* Each of these is keyed by the call's id. A call that was settled stays, since it may be read twice. */
    json_t *calls; /* in the order in which they ended */
    json_t *settled;
    struct dismissals *dismissals;

    json_t *latest_by_number; /* a lost browser's call may end only after its caller has called again */
};

static const char *text_in(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

static const char *number_of(const json_t *call)
{
    return text_in(json_object_get(call, "caller"), "number");
}

static void forget_oldest(struct abandoned *abandoned)
{
    const char *id = json_object_iter_key(json_object_iter(abandoned->calls));

    (void)json_object_del(abandoned->settled, id);
    (void)json_object_del(abandoned->calls, id);
}

static void add(struct abandoned *abandoned, const json_t *summary)
{
    static const char *const keys[] = {"id", "class", "started_at", "ended_at", "caller"};
    const char *latest_id = text_in(abandoned->latest_by_number, number_of(summary));
    json_t *call = json_pack("{s:s?}", "later_call_id",
                             strcmp(latest_id, text_in(summary, "id")) > 0 ? latest_id : NULL);

    for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
        (void)json_object_set(call, keys[i], json_object_get(summary, keys[i]));
    if (json_object_size(abandoned->calls) == MAX_KEPT)
        forget_oldest(abandoned);
    (void)json_object_set_new(abandoned->calls, text_in(summary, "id"), call);
}

/* Ids sort by time. A call from the same number is only noted: it may be about something else. */
static void follow_up(struct abandoned *abandoned, const json_t *summary, bool is_callback)
{
    const char *later_id = text_in(summary, "id");
    const char *id;
    json_t *call;

    json_object_foreach (abandoned->calls, id, call) {
        const bool is_same_caller = strcmp(id, text_in(summary, "linked_call_id")) == 0 ||
                                    (number_of(call)[0] && strcmp(number_of(call), number_of(summary)) == 0);

        if (!is_same_caller || strcmp(id, later_id) >= 0)
            continue;
        if (is_callback)
            (void)json_object_set_new(abandoned->settled, id, json_true());
        else if (strcmp(text_in(call, "later_call_id"), later_id) < 0)
            (void)json_object_set_new(call, "later_call_id", json_string(later_id));
    }
}

static void note_number(struct abandoned *abandoned, const json_t *summary)
{
    json_t *latest = abandoned->latest_by_number;
    const char *number = number_of(summary);

    if (!number[0] || strcmp(text_in(latest, number), text_in(summary, "id")) >= 0)
        return;
    (void)json_object_del(latest, number);
    (void)json_object_set(latest, number, json_object_get(summary, "id"));
    if (json_object_size(latest) > MAX_LISTED)
        (void)json_object_del(latest, json_object_iter_key(json_object_iter(latest)));
}

static void fold(struct abandoned *abandoned, const json_t *summary)
{
    const bool is_callback = strcmp(text_in(summary, "direction"), "callback") == 0;
    const bool is_answered = text_in(summary, "answered_at")[0];

    if (json_is_true(json_object_get(summary, "test")))
        return;
    if (!is_callback || is_answered)
        follow_up(abandoned, summary, is_callback);
    if (!is_callback)
        note_number(abandoned, summary);
    if (!is_callback && !is_answered && text_in(summary, "ended_at")[0] &&
        !json_object_get(abandoned->calls, text_in(summary, "id")))
        add(abandoned, summary);
}

/* Returns whether the journal has more. */
static bool take_answer(struct abandoned *abandoned)
{
    json_t *answer = NULL;

    (void)history_take_answer(&answer, abandoned->query);
    history_free(abandoned->query);
    abandoned->query = NULL;

    const json_t *calls = json_object_get(answer, "calls");
    const bool has_more = json_is_true(json_object_get(answer, "more"));
    for (size_t i = 0; i < json_array_size(calls); i++)
        fold(abandoned, json_array_get(calls, i));
    if (answer)
        abandoned->position = json_integer_value(json_object_get(answer, "position"));
    json_decref(answer);
    return has_more;
}

/* The consoles ask every second anyway. */
static void no_wake(void *unused)
{
    (void)unused;
}

void abandoned_refresh(struct abandoned *abandoned, uint32_t window_ms)
{
    struct history_question question = {.topic = HISTORY_LOOSE_ENDS,
                                        .since_unix_ms = clock_unix_ms() - window_ms};
    char since[CLOCK_TEXT_SIZE];

    if (abandoned->query && !history_is_answered(abandoned->query))
        return;

    const bool has_more = abandoned->query && take_answer(abandoned);
    (void)clock_format(since, question.since_unix_ms);
    while (json_object_size(abandoned->calls) > 0 &&
           strcmp(text_in(json_object_iter_value(json_object_iter(abandoned->calls)), "ended_at"), since) < 0)
        forget_oldest(abandoned);
    if (has_more || clock_monotonic_ms() >= abandoned->asked_ms + REFRESH_INTERVAL_MS) {
        question.after_position = abandoned->position;
        abandoned->asked_ms = clock_monotonic_ms();
        abandoned->query = history_ask(abandoned->journal, &question, no_wake, NULL);
    }
}

json_t *abandoned_to_json(const struct abandoned *abandoned)
{
    json_t *list = json_array();
    const char *id;
    json_t *call;

    json_object_foreach (abandoned->calls, id, call) {
        if (json_object_get(abandoned->settled, id) || dismissals_include(abandoned->dismissals, id))
            continue;
        (void)json_array_insert(list, 0, call);
        (void)json_array_remove(list, MAX_LISTED);
    }
    return list;
}

void abandoned_dismiss(struct abandoned *abandoned, const char *call_id)
{
    if (json_object_get(abandoned->calls, call_id))
        dismissals_add(abandoned->dismissals, call_id, MAX_KEPT);
}

static void destroy(void *arg)
{
    struct abandoned *abandoned = arg;

    if (abandoned->query)
        history_free(abandoned->query);
    json_decref(abandoned->calls);
    json_decref(abandoned->settled);
    json_decref(abandoned->latest_by_number);
    mem_deref(abandoned->dismissals);
}

int abandoned_alloc(struct abandoned **abandonedp, struct journal *journal, const char *data_dir)
{
    struct abandoned *abandoned = mem_zalloc(sizeof(*abandoned), destroy);

    if (!abandoned)
        return ENOMEM;
    *abandoned = (struct abandoned){.journal = journal,
                                    .calls = json_object(),
                                    .settled = json_object(),
                                    .latest_by_number = json_object()};
    if (!abandoned->calls || !abandoned->settled || dismissals_alloc(&abandoned->dismissals, data_dir) != 0) {
        mem_deref(abandoned);
        return ENOMEM;
    }
    *abandonedp = abandoned;
    return 0;
}
