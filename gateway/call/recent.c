#include "call/recent.h"

#include <errno.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "journal/history.h"

enum {
    MAX_CALLS = 100000,
    BUCKETS = 4096,
    PAGE_CALLS = 100,
    POLL_MS = 5,
    SHORTEST_SUBSCRIBER_NUMBER = 7,
};

struct recent_calls {
    uint32_t window_ms;
    struct list by_age; /* oldest first; it owns them */
    size_t count;
    struct hash *by_id;
    struct hash *by_number;

    struct journal *journal;
    struct history_query *query;
    struct tmr poll;
};

struct entry {
    struct recent_call call;
    struct le by_age;
    struct le by_id;
    struct le by_number;
};

/* A phone system dials 00 or nothing where the network wrote +. */
static const char *digits_of(const char *number)
{
    return number + (number[0] == '+' ? 1 : strncmp(number, "00", 2) == 0 ? 2 : 0);
}

static bool is_within_window(const struct recent_calls *recent, const struct recent_call *call)
{
    return clock_unix_ms() - call->called_unix_ms <= recent->window_ms;
}

static void destroy_entry(void *arg)
{
    struct entry *entry = arg;

    list_unlink(&entry->by_age);
    hash_unlink(&entry->by_id);
    hash_unlink(&entry->by_number);
    mem_deref(entry->call.destination);
}

static struct entry *keep(struct recent_calls *recent, const struct recent_call *call, bool is_newest)
{
    struct entry *entry = mem_zalloc(sizeof(*entry), destroy_entry);

    if (!entry)
        return NULL;
    entry->call = *call;
    entry->call.destination = NULL;
    (is_newest ? list_append : list_prepend)(&recent->by_age, &entry->by_age, entry);
    hash_append(recent->by_id, hash_joaat_str(call->id), &entry->by_id, entry);
    if (call->number[0] && !call->callback && !call->typed)
        (is_newest ? list_prepend : list_append)(
            hash_list(recent->by_number, hash_joaat_str(digits_of(call->number))), &entry->by_number, entry);
    recent->count++;
    return entry;
}

void recent_calls_add(struct recent_calls *recent, const struct recent_call *call)
{
    for (struct entry *oldest; (oldest = list_ledata(recent->by_age.head)) &&
                               (recent->count >= MAX_CALLS || !is_within_window(recent, &oldest->call));) {
        mem_deref(oldest);
        recent->count--;
    }
    (void)keep(recent, call, true);
}

struct recent_call *recent_calls_by_id(const struct recent_calls *recent, const char *id)
{
    for (struct le *le = list_head(hash_list(recent->by_id, hash_joaat_str(id))); le; le = le->next) {
        struct recent_call *call = le->data;

        if (strcmp(call->id, id) == 0)
            return is_within_window(recent, call) ? call : NULL;
    }
    return NULL;
}

const struct recent_call *recent_calls_by_number(const struct recent_calls *recent, const char *number,
                                                 bool dialable_only)
{
    const char *digits = digits_of(number);

    for (struct le *le = list_head(hash_list(recent->by_number, hash_joaat_str(digits))); le; le = le->next) {
        const struct recent_call *call = le->data;

        if (strcmp(digits_of(call->number), digits) == 0 && (call->dialable || !dialable_only))
            return is_within_window(recent, call) ? call : NULL;
    }
    return NULL;
}

bool recent_call_has_whole_number(const struct recent_call *call)
{
    return strlen(digits_of(call->number)) >= SHORTEST_SUBSCRIBER_NUMBER;
}

/* A short number is a service, and a local one (RFC 3966 §5.1.5) would reach someone else from our trunk. */
void recent_call_set_caller(struct recent_call *call, const char *number, bool asserted, const char *uri)
{
    str_ncpy(call->number, number ? number : "", sizeof(call->number));
    call->dialable = asserted && recent_call_has_whole_number(call) &&
                     (call->number[0] == '+' || !uri || !strcasestr(uri, "phone-context="));
}

void recent_call_set_destination(struct recent_call *call, const char *uri, enum destination_kind kind)
{
    call->destination = mem_deref(call->destination);
    call->kind = kind;
    if (uri && kind != DESTINATION_NG112)
        (void)str_dup(&call->destination, uri);
}

static const char *text_in(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

static enum destination_kind kind_named(const char *name)
{
    if (strcmp(name, destination_kind_name(DESTINATION_NG112)) == 0)
        return DESTINATION_NG112;
    return strcmp(name, destination_kind_name(DESTINATION_CONSOLE)) == 0 ? DESTINATION_CONSOLE
                                                                         : DESTINATION_PBX;
}

/* Returns whether older calls may still be of use. */
static bool restore(struct recent_calls *recent, const json_t *summary)
{
    const json_t *caller = json_object_get(summary, "caller");
    const bool confirmed = json_is_true(json_object_get(caller, "confirmed"));
    struct tm started = {.tm_year = 0};
    struct recent_call call = {
        .ecall = strcmp(text_in(summary, "class"), "ecall") == 0,
        .typed = json_is_object(json_object_get(summary, "web")) && !confirmed,
    };

    (void)strptime(text_in(summary, "started_at"), "%Y-%m-%dT%H:%M:%S", &started);
    call.called_unix_ms = (int64_t)timegm(&started) * 1000;
    str_ncpy(call.id, text_in(summary, "id"), sizeof(call.id));
    recent_call_set_caller(&call, text_in(caller, "number"),
                           confirmed || json_is_true(json_object_get(caller, "asserted")),
                           text_in(caller, "uri"));
    if (!is_within_window(recent, &call) || recent->count >= MAX_CALLS)
        return false;
    if (strcmp(text_in(summary, "direction"), "callback") == 0 || recent_calls_by_id(recent, call.id))
        return true;

    struct entry *entry = keep(recent, &call, false);
    const json_t *route = json_object_get(summary, "route");
    if (entry)
        recent_call_set_destination(&entry->call, json_string_value(json_object_get(route, "uri")),
                                    kind_named(text_in(route, "kind")));
    return true;
}

static void no_wake(void *unused)
{
    (void)unused;
}

static void take_page(void *arg);

static void ask_for_page(struct recent_calls *recent, const char *cursor)
{
    struct history_question question = {.topic = HISTORY_CALLS, .limit = PAGE_CALLS};

    str_ncpy(question.call_id, cursor, sizeof(question.call_id));
    recent->query = history_ask(recent->journal, &question, no_wake, NULL);
    if (recent->query)
        tmr_start(&recent->poll, 0, take_page, recent);
}

static void take_page(void *arg)
{
    struct recent_calls *recent = arg;
    json_t *page = NULL;
    bool wants_more = true;

    if (!history_is_answered(recent->query)) {
        tmr_start(&recent->poll, POLL_MS, take_page, recent);
        return;
    }
    (void)history_take_answer(&page, recent->query);
    history_free(recent->query);
    recent->query = NULL;

    const json_t *calls = json_object_get(page, "calls");
    for (size_t i = 0; wants_more && i < json_array_size(calls); i++)
        wants_more = restore(recent, json_array_get(calls, i));
    if (wants_more && text_in(page, "next_cursor")[0])
        ask_for_page(recent, text_in(page, "next_cursor"));
    json_decref(page);
}

static void destroy(void *arg)
{
    struct recent_calls *recent = arg;

    tmr_cancel(&recent->poll);
    if (recent->query)
        history_free(recent->query);
    list_flush(&recent->by_age);
    mem_deref(recent->by_id);
    mem_deref(recent->by_number);
}

int recent_calls_alloc(struct recent_calls **recentp, struct journal *journal, uint32_t window_ms)
{
    struct recent_calls *recent = mem_zalloc(sizeof(*recent), destroy);

    if (!recent || hash_alloc(&recent->by_id, BUCKETS) != 0 || hash_alloc(&recent->by_number, BUCKETS) != 0) {
        mem_deref(recent);
        return ENOMEM;
    }
    recent->window_ms = window_ms;
    recent->journal = journal;
    ask_for_page(recent, "");
    *recentp = recent;
    return 0;
}
