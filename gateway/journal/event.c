#include "journal/event.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

char *event_source(const char *node)
{
    static const char scheme[] = "ng112://";
    char *source = malloc(sizeof(scheme) + 3 * strlen(node));

    if (!source)
        return NULL;

    char *end = stpcpy(source, scheme);
    for (const unsigned char *byte = (const unsigned char *)node; *byte; byte++)
        end += sprintf(end, isalnum(*byte) || strchr("-._~", *byte) ? "%c" : "%%%02X", *byte);
    return source;
}

const char *event_id(char id[EVENT_ID_SIZE], const char *call_id, uint32_t sequence)
{
    (void)snprintf(id, EVENT_ID_SIZE, "%s-%u", call_id, sequence);
    return id;
}

struct event *event_restore(const char *call_id, uint32_t sequence, const char *type, int64_t time_ms,
                            const char *json)
{
    const size_t size = strlen(json);
    struct event *event = malloc(sizeof(*event) + size + 1 + strlen(type) + 1);

    if (!event)
        return NULL;
    *event = (struct event){
        .references = 1, .place = EVENT_ON_DISK, .sequence = sequence, .time_ms = time_ms, .size = size};
    str_ncpy(event->call_id, call_id, sizeof(event->call_id));
    memcpy(event->json, json, size + 1);
    event->type = memcpy(event->json + size + 1, type, strlen(type) + 1);
    return event;
}

struct event *event_create(const char *source, const char *call_id, uint32_t sequence, const char *type,
                           int64_t time_ms, json_t *data)
{
    char *data_text = data ? json_dumps(data, JSON_ONE_LINE) : NULL;
    struct event *event = NULL;
    char time[CLOCK_TEXT_SIZE];
    char id[EVENT_ID_SIZE];
    char *json;

    /* No attribute holds a character that JSON would escape. */
    if (asprintf(
            &json,
            "{\"specversion\":\"1.0\",\"id\":\"%s\",\"source\":\"%s\",\"type\":\"%s\",\"subject\":\"%s\","
            "\"time\":\"%s\",\"datacontenttype\":\"application/json\",\"sequence\":\"%010u\",\"data\":%s}",
            event_id(id, call_id, sequence), source, type, call_id, clock_format(time, time_ms), sequence,
            data_text ? data_text : "{}") >= 0) {
        event = event_restore(call_id, sequence, type, time_ms, json);
        free(json);
    }
    if (event)
        event->place = EVENT_IN_MEMORY;
    free(data_text);
    json_decref(data);
    return event;
}

struct event *event_hold(struct event *event)
{
    event->references++;
    return event;
}

void event_release(struct event *event)
{
    if (event && --event->references == 0)
        free(event);
}

int event_list_insert(struct event_list *list, size_t index, struct event *event)
{
    if (list->count == list->capacity) {
        const size_t capacity = MAX(2 * list->capacity, 8);
        struct event **events = reallocarray(list->events, capacity, sizeof(struct event *));

        if (!events)
            return ENOMEM;
        list->events = events;
        list->capacity = capacity;
    }
    memmove(list->events + index + 1, list->events + index, (list->count - index) * sizeof(struct event *));
    list->events[index] = event_hold(event);
    list->count++;
    return 0;
}

int event_list_append(struct event_list *list, struct event *event)
{
    return event_list_insert(list, list->count, event);
}

void event_list_remove_if(struct event_list *list, bool (*unwanted)(const struct event *event, void *arg),
                          void *arg)
{
    size_t kept = 0;

    for (size_t i = 0; i < list->count; i++) {
        if (unwanted(list->events[i], arg))
            event_release(list->events[i]);
        else
            list->events[kept++] = list->events[i];
    }
    list->count = kept;
}

void event_list_clear(struct event_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        event_release(list->events[i]);
    free(list->events);
    *list = (struct event_list){0};
}
