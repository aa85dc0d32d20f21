/* One CloudEvent, as text that never changes. Unlike libre's objects it may be shared between threads. */
#pragma once

#include <stdatomic.h>

#include "journal/journal.h"

#define EVENT_CALL_STARTED "ng112.call.started"
#define EVENT_CALL_ENDED   "ng112.call.ended"

enum {
    EVENT_ID_SIZE = JOURNAL_CALL_ID_SIZE + sizeof("-4294967295"),
    /* Events may leave before they are stored, so after a crash any lower number may be in use. */
    EVENT_SEQUENCE_AFTER_CRASH = 1000000000,
};

enum event_place {
    EVENT_IN_MEMORY,
    EVENT_BEING_WRITTEN,
    EVENT_ON_DISK,
    EVENT_DROPPED, /* memory ran out before the disk returned */
};

struct event {
    atomic_uint references;
    _Atomic enum event_place place;
    atomic_bool is_last;      /* its call is over and will have no further event */
    atomic_uint owed_sinks;   /* a bit for each sink that has yet to take it */
    struct le unwritten_link; /* this and `serial` are the spool's */
    uint64_t serial;

    char call_id[JOURNAL_CALL_ID_SIZE];
    uint32_t sequence;
    int64_t time_ms;
    const char *type;
    size_t size;
    char json[];
};

/* The CloudEvents `source` of a node. free() it. */
char *event_source(const char *node);

/* Takes over the reference to `data`. Like event_restore(), gives NULL without memory. */
struct event *event_create(const char *source, const char *call_id, uint32_t sequence, const char *type,
                           int64_t time_ms, json_t *data);

/* An event that was read from disk. */
struct event *event_restore(const char *call_id, uint32_t sequence, const char *type, int64_t time_ms,
                            const char *json);

struct event *event_hold(struct event *event);
void event_release(struct event *event);

/* Returns `id`. */
const char *event_id(char id[EVENT_ID_SIZE], const char *call_id, uint32_t sequence);

/* A growing array that holds a reference to each of its events. Zeroed, it is empty. */
struct event_list {
    struct event **events;
    size_t count;
    size_t capacity;
};

/* Holds a reference of its own. */
int event_list_insert(struct event_list *list, size_t index, struct event *event);
int event_list_append(struct event_list *list, struct event *event);

/* Releases the events that `unwanted` picks, and keeps the order of the others. */
void event_list_remove_if(struct event_list *list, bool (*unwanted)(const struct event *event, void *arg),
                          void *arg);
void event_list_clear(struct event_list *list);
