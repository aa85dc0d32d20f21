#include "journal/outbox.h"

#include <stdlib.h>
#include <string.h>

#include "journal/disk/query.h"
#include "journal/roster.h"

enum {
    /* A lost receipt costs only a repeated delivery, so it waits for a commit that happens anyway. */
    RECEIPT_DELAY_MS = 200,
};

struct outbox_read {
    struct query query;
    struct sink *sink;
    char call_id[JOURNAL_CALL_ID_SIZE];
    int64_t sequence;
    int64_t limit;
    struct event_list events;
};

static unsigned bit_of(const struct sink *sink)
{
    return 1U << (sink - sink->spool->sinks);
}

int outbox_configure(struct journal *journal, const struct cad_config *config, size_t slots[OUTBOX_MAX_SINKS],
                     struct problem *problem)
{
    struct spool *spool = journal_spool(journal);

    pthread_mutex_lock(&spool->lock);
    const unsigned version = spool->roster_version;
    const int err = roster_assign(spool, config, slots, problem);
    if (spool->roster_version != version)
        spool_write_within(spool, 0);
    pthread_mutex_unlock(&spool->lock);
    return err;
}

struct sink *outbox_open(struct journal *journal, size_t slot, outbox_wake_h *wakeh, void *arg)
{
    struct spool *spool = journal_spool(journal);
    struct sink *sink = &spool->sinks[slot];

    pthread_mutex_lock(&spool->lock);
    sink->bell = (struct bell){wakeh, arg};
    journal_mark_calls(journal, sink->first_call_id);
    for (const struct le *link = spool->unwritten.head; link; link = link->next) {
        struct event *event = link->data;

        if (event->owed_sinks & bit_of(sink))
            (void)event_list_append(&sink->inbox, event);
    }
    pthread_mutex_unlock(&spool->lock);
    return sink;
}

bool outbox_joined_late(const struct sink *sink, const char *call_id)
{
    return strcmp(call_id, sink->first_call_id) < 0;
}

void outbox_close(struct sink *sink)
{
    pthread_mutex_lock(&sink->spool->lock);
    sink->bell = (struct bell){0};
    event_list_clear(&sink->inbox);
    if (!(sink->spool->configured_sinks & bit_of(sink)))
        spool_write_within(sink->spool, 0); /* the writer frees its slot */
    pthread_mutex_unlock(&sink->spool->lock);
}

/* Events are written in order, so those that have left memory come first. */
static bool move_if_stored(const struct event *event, void *arg)
{
    struct outbox_news *news = arg;

    news->more_to_come = news->more_to_come || event->place == EVENT_IN_MEMORY ||
                         event->place == EVENT_BEING_WRITTEN ||
                         event_list_append(&news->events, (struct event *)event) != 0;
    return !news->more_to_come;
}

void outbox_collect(struct sink *sink, struct outbox_news *news)
{
    struct spool *spool = sink->spool;

    pthread_mutex_lock(&spool->lock);
    *news =
        (struct outbox_news){.stored_receipt = spool->stored_receipt_serial, .generation = spool->generation};

    /* As a rule the CAD hears only of what a crash cannot undo. */
    if (spool_is_troubled(spool, NULL)) {
        news->events = sink->inbox;
        sink->inbox = (struct event_list){0};
    } else {
        event_list_remove_if(&sink->inbox, move_if_stored, news);
    }
    pthread_mutex_unlock(&spool->lock);
}

uint64_t outbox_confirm(struct sink *sink, struct event *event)
{
    struct spool *spool = sink->spool;
    struct receipt *receipt = NULL;
    uint64_t serial = 0;

    pthread_mutex_lock(&spool->lock);
    event->owed_sinks &= ~bit_of(sink);
    if (event->place == EVENT_BEING_WRITTEN || event->place == EVENT_ON_DISK)
        receipt = calloc(1, sizeof(*receipt));
    if (receipt) {
        serial = ++spool->receipt_serial;
        *receipt = (struct receipt){.sink = sink, .serial = serial, .sequence = event->sequence};
        memcpy(receipt->call_id, event->call_id, sizeof(receipt->call_id));
        list_append(&spool->receipts, &receipt->link, receipt);
        sink->unwritten_receipts++;
        spool_write_within(spool, RECEIPT_DELAY_MS);
    }
    pthread_mutex_unlock(&spool->lock);
    return serial;
}

uint64_t outbox_backlog(struct sink *sink)
{
    struct spool *spool = sink->spool;

    pthread_mutex_lock(&spool->lock);
    const int64_t on_disk = sink->rows_on_disk - sink->unwritten_receipts;
    uint64_t backlog = on_disk > 0 ? (uint64_t)on_disk : 0;
    for (const struct le *link = spool->unwritten.head; link; link = link->next) {
        const struct event *event = link->data;

        backlog += (event->owed_sinks & bit_of(sink)) != 0;
    }
    pthread_mutex_unlock(&spool->lock);
    return backlog;
}

static void read_calls(struct query *query, struct database *database)
{
    struct outbox_read *read = (struct outbox_read *)query;
    sqlite3_stmt *rows =
        database_query(database,
                       "SELECT call_id, 0, '', 0, '' FROM outbox WHERE sink_id = ? AND call_id > ? "
                       "GROUP BY call_id ORDER BY call_id LIMIT ?",
                       "iti", (int64_t)read->sink->id, read->call_id, read->limit);

    database_events(database, rows, &read->events);
}

static void read_events(struct query *query, struct database *database)
{
    struct outbox_read *read = (struct outbox_read *)query;
    sqlite3_stmt *rows =
        database_query(database,
                       "SELECT call_id, sequence, type, time_ms, json "
                       "FROM outbox CROSS JOIN events USING (call_id, sequence) "
                       "WHERE sink_id = ? AND call_id = ? AND sequence >= ? "
                       "ORDER BY sequence LIMIT ?",
                       "itii", (int64_t)read->sink->id, read->call_id, read->sequence, read->limit);

    database_events(database, rows, &read->events);
}

static void clear_read(struct query *query)
{
    event_list_clear(&((struct outbox_read *)query)->events);
}

static struct outbox_read *start_read(void (*run)(struct query *, struct database *), struct sink *sink,
                                      const char *call_id, uint32_t sequence, size_t limit)
{
    struct outbox_read *read = malloc(sizeof(*read));

    if (!read)
        return NULL;
    *read = (struct outbox_read){
        .query = {.spool = sink->spool, .run = run, .clear = clear_read, .done = sink->bell},
        .sink = sink,
        .sequence = sequence,
        .limit = (int64_t)limit,
    };
    str_ncpy(read->call_id, call_id, sizeof(read->call_id));
    query_start(&read->query);
    return read;
}

struct outbox_read *outbox_read_calls(struct sink *sink, const char *call_id, size_t limit)
{
    return start_read(read_calls, sink, call_id, 0, limit);
}

struct outbox_read *outbox_read_events(struct sink *sink, const char *call_id, uint32_t sequence,
                                       size_t limit)
{
    return start_read(read_events, sink, call_id, sequence, limit);
}

int outbox_read_poll(struct outbox_read *read, const struct event_list **eventsp)
{
    *eventsp = &read->events;
    return query_poll(&read->query);
}

void outbox_read_free(struct outbox_read *read)
{
    if (read)
        query_free(&read->query);
}
