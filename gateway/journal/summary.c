#include "journal/summary.h"

#include <string.h>

#include "base/clock.h"

/* Leaves the summary's value as it is if the event has none. */
static void copy(json_t *summary, const char *key, json_t *value)
{
    if (value && !json_is_null(value))
        (void)json_object_set(summary, key, value);
}

static void fold_started(json_t *summary, json_t *data, json_t *time)
{
    (void)time;
    (void)json_object_update_existing(summary, data);
}

static void fold_routed(json_t *summary, json_t *data, json_t *time)
{
    (void)time;
    copy(summary, "route", data);
}

static void fold_answered(json_t *summary, json_t *data, json_t *time)
{
    if (json_is_null(json_object_get(summary, "answered_at")))
        copy(summary, "answered_at", time);
    copy(summary, "answered_by", json_object_get(data, "by"));
}

static void fold_ended(json_t *summary, json_t *data, json_t *time)
{
    (void)json_object_set_new(summary, "state", json_string("ended"));
    copy(summary, "ended_at", time);
    copy(summary, "end_reason", json_object_get(data, "reason"));
}

static void fold_location(json_t *summary, json_t *data, json_t *time)
{
    const char *source = json_string_value(json_object_get(data, "source"));

    if (!source)
        return;
    copy(data, "time", time);
    copy(json_object_get(summary, "locations"), source, data);
}

static void fold_msd(json_t *summary, json_t *data, json_t *time)
{
    (void)time;
    copy(summary, "msd", json_object_get(data, "msd"));
    (void)json_object_set_new(summary, "msd_status", json_string("received"));
}

static void fold_failed_msd(json_t *summary, json_t *data, json_t *time)
{
    (void)data;
    (void)time;
    if (json_is_null(json_object_get(summary, "msd")))
        (void)json_object_set_new(summary, "msd_status", json_string("failed"));
}

static const struct {
    const char *type;
    void (*fold)(json_t *summary, json_t *data, json_t *time);
} folds[] = {
    {EVENT_CALL_STARTED, fold_started},        {"ng112.call.routed", fold_routed},
    {"ng112.call.answered", fold_answered},    {EVENT_CALL_ENDED, fold_ended},
    {"ng112.location.updated", fold_location}, {"ng112.msd.received", fold_msd},
    {"ng112.msd.failed", fold_failed_msd},     {"ng112.call.reclassified", fold_started},
};

static void fold_event(json_t *summary, const struct event *event)
{
    for (size_t i = 0; i < ARRAY_SIZE(folds); i++) {
        if (strcmp(folds[i].type, event->type) != 0)
            continue;

        json_t *whole = json_loadb(event->json, event->size, JSON_ALLOW_NUL, NULL);
        folds[i].fold(summary, json_object_get(whole, "data"), json_object_get(whole, "time"));
        json_decref(whole);
    }
}

json_t *summary_of_call(const struct event_list *events)
{
    static const char *const unknown_at_first[] = {
        "answered_at", "answered_by",       "ended_at",       "end_reason",
        "class",       "service",           "test",           "caller",
        "sip_call_id", "municipality_code", "route",          "msd_status",
        "msd",         "direction",         "linked_call_id", "web",
    };
    const struct event *first = events->events[0];
    char time[CLOCK_TEXT_SIZE];
    json_t *summary = json_pack("{s:s, s:s, s:s}", "id", first->call_id, "state", "active", "started_at",
                                clock_format(time, first->time_ms));

    for (size_t i = 0; i < ARRAY_SIZE(unknown_at_first); i++)
        (void)json_object_set_new(summary, unknown_at_first[i], json_null());
    (void)json_object_set_new(summary, "locations", json_object());
    for (size_t i = 0; i < events->count; i++)
        fold_event(summary, events->events[i]);
    return summary;
}
