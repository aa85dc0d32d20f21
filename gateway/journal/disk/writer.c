/* Commits whatever waits in the spool in one transaction, and keeps trying when the disk fails. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "journal/disk/files.h"
#include "journal/disk/store.h"
#include "journal/disk/threads.h"

enum {
    BATCH_EVENTS = 512,
    BATCH_RECEIPTS = 1024,
    RETRY_MS = 500,
    CHECKPOINT_PAGES = 1000,
    /* The log starts over only if a checkpoint ends between two commits, which a steady load can prevent. */
    OWN_CHECKPOINT_PAGES = 8000,
};

struct writer {
    struct spool *spool;
    int directory; /* holds the lock */
    struct database database;
    bool identified; /* the sinks have their ids in this database */
    bool prepared;   /* what the last run left is dealt with */
    struct roster roster;
    bool roster_stored;
    int log_pages;
    int requested_at_pages;
    int64_t rows[SPOOL_MAX_SINKS];

    struct event *events[BATCH_EVENTS];
    size_t event_count;
    struct receipt *receipts[BATCH_RECEIPTS];
    size_t receipt_count;
};

static void warn(struct spool *spool, const struct problem *warning)
{
    log_error(NULL, "ALARM: %s", warning->text);
    pthread_mutex_lock(&spool->lock);
    spool->warning = *warning;
    pthread_mutex_unlock(&spool->lock);
}

/* Having a hook also turns SQLite's own checkpoints off, which would run inside an MSD's commit. */
static int on_commit(void *arg, sqlite3 *sqlite, const char *name, int log_pages)
{
    struct writer *writer = arg;

    (void)sqlite;
    (void)name;
    writer->log_pages = log_pages;
    return SQLITE_OK;
}

/* Tells the other threads that there is something new to read. */
static void publish_database(struct writer *writer)
{
    struct spool *spool = writer->spool;

    store_count_outbox(&writer->database, spool, writer->rows);
    if (writer->database.error)
        return;
    pthread_mutex_lock(&spool->lock);
    spool->generation++;
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        spool->sinks[i].rows_on_disk = writer->rows[i];
        bell_ring(&spool->sinks[i].bell);
    }
    pthread_mutex_unlock(&spool->lock);
}

static void open_database(struct writer *writer)
{
    struct database *database = &writer->database;
    const char *directory = writer->spool->directory;

    if (writer->directory < 0)
        database->error = files_lock(&writer->directory, directory, &database->problem);
    if (!database->error)
        database->error = files_create(writer->directory, &database->problem);
    if (database->error || database_open(database, directory, true))
        return;
    (void)sqlite3_wal_hook(database->sqlite, on_commit, writer);
    store_migrate(database, directory);
    if (!writer->identified)
        store_identify_sinks(database, writer->spool, &writer->roster, true);
    writer->identified = writer->identified || !database->error;
    publish_database(writer);
    if (database->error)
        database_close(database);
}

static void report_orphans(struct spool *spool, const struct problem *orphans)
{
    pthread_mutex_lock(&spool->lock);
    const bool is_news = orphans->text[0] && strcmp(orphans->text, spool->orphans.text) != 0;
    spool->orphans = *orphans;
    pthread_mutex_unlock(&spool->lock);
    if (is_news)
        log_error(NULL, "ALARM: %s", orphans->text);
}

/* Before this run's first event, so every active call is one of the last run; and when the sinks change. */
static void prepare_database(struct writer *writer)
{
    struct database *database = &writer->database;
    struct problem orphans = {""};

    store_identify_sinks(database, writer->spool, &writer->roster, false);
    database_script(database, "BEGIN IMMEDIATE");
    store_sinks(database, writer->spool, &writer->roster, &orphans);
    const size_t closed = writer->prepared ? 0 : store_close_calls(database, writer->spool, &writer->roster);
    database_script(database, "COMMIT");
    publish_database(writer);
    if (database->error)
        return;

    writer->prepared = writer->roster_stored = true;
    if (closed > 0)
        log_warning(NULL, "the last run did not end cleanly; calls closed in the journal: %zu", closed);
    report_orphans(writer->spool, &orphans);
}

static void commit_batch(struct writer *writer)
{
    struct database *database = &writer->database;
    int64_t rows[SPOOL_MAX_SINKS];

    memcpy(rows, writer->rows, sizeof(rows));
    database_changes(database, database_query(database, "BEGIN IMMEDIATE", ""));
    for (size_t i = 0; i < writer->event_count; i++)
        store_event(database, writer->spool, writer->events[i], rows);
    for (size_t i = 0; i < writer->receipt_count; i++)
        store_receipt(database, writer->receipts[i], rows);
    database_changes(database, database_query(database, "COMMIT", ""));
    if (!database->error)
        memcpy(writer->rows, rows, sizeof(rows));
}

/* SQLite would go on writing to a file that was deleted, and all of it would be lost. */
static void notice_removal(struct writer *writer)
{
    if (access(sqlite3_db_filename(writer->database.sqlite, "main"), F_OK) == 0 || errno != ENOENT)
        return;
    warn(writer->spool,
         &(struct problem){"the journal's file was removed while in use; a new one was begun"});
    database_close(&writer->database);
    (void)close(writer->directory);
    writer->directory = -1;
    writer->identified = writer->prepared = false;
}

static int try_to_write(struct writer *writer)
{
    struct database *database = &writer->database;

    database->error = 0;
    if (database->sqlite)
        notice_removal(writer);
    if (!database->sqlite)
        open_database(writer);
    if (!database->error && (!writer->prepared || !writer->roster_stored))
        prepare_database(writer);
    if (!database->error && writer->event_count + writer->receipt_count > 0)
        commit_batch(writer);
    if (database->sqlite && !sqlite3_get_autocommit(database->sqlite))
        (void)sqlite3_exec(database->sqlite, "ROLLBACK", NULL, NULL, NULL);
    return database->error;
}

static int write_batch(struct writer *writer)
{
    struct database *database = &writer->database;

    if (try_to_write(writer) == DATABASE_UNREADABLE)
        database_close(database);
    if (database->error != DATABASE_CORRUPT)
        return database->error;

    database_close(database);
    writer->identified = writer->prepared = false;
    database->error = files_set_aside(writer->directory, &database->problem);
    if (database->error)
        return database->error;
    warn(writer->spool, &database->problem);
    return try_to_write(writer);
}

/* The batch stays in the spool's lists, where readers find it, until it is committed. */
static void begin_batch(struct writer *writer)
{
    struct spool *spool = writer->spool;

    if (roster_update(&writer->roster, spool))
        writer->roster_stored = false;
    writer->event_count = writer->receipt_count = 0;
    for (struct le *link = spool->unwritten.head; link && writer->event_count < BATCH_EVENTS;
         link = link->next) {
        struct event *event = link->data;

        event->place = EVENT_BEING_WRITTEN;
        writer->events[writer->event_count++] = event;
    }
    for (struct le *link = spool->receipts.head; link && writer->receipt_count < BATCH_RECEIPTS;
         link = link->next)
        writer->receipts[writer->receipt_count++] = link->data;
    spool->write_due_ms = 0;
    spool->busy_since_ms = clock_monotonic_ms();
}

static void end_stored_batch(struct writer *writer)
{
    struct spool *spool = writer->spool;

    for (size_t i = 0; i < writer->event_count; i++)
        spool_remove_event(spool, writer->events[i], EVENT_ON_DISK);
    spool->stored_serial = spool->unwritten.head ? ((struct event *)spool->unwritten.head->data)->serial - 1
                                                 : spool->appended_serial;
    for (size_t i = 0; i < writer->receipt_count; i++) {
        struct receipt *receipt = writer->receipts[i];

        spool->stored_receipt_serial = receipt->serial;
        receipt->sink->unwritten_receipts--;
        list_unlink(&receipt->link);
        free(receipt);
    }
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++)
        spool->sinks[i].rows_on_disk = writer->rows[i];
    roster_free_finished_slots(spool);

    if (writer->event_count == BATCH_EVENTS || writer->receipt_count == BATCH_RECEIPTS)
        spool_write_within(spool, 0);
}

static void end_failed_batch(struct writer *writer)
{
    struct spool *spool = writer->spool;

    for (size_t i = 0; i < writer->event_count; i++)
        writer->events[i]->place = EVENT_IN_MEMORY;
    spool->failure = writer->database.problem;
    spool->write_due_ms = clock_monotonic_ms() + RETRY_MS;
}

/* On a full disk a checkpoint may let the log start over in the room that it has. */
static void consider_checkpoint(struct writer *writer)
{
    struct spool *spool = writer->spool;

    if (writer->log_pages < writer->requested_at_pages)
        writer->requested_at_pages = 0;
    if (!spool->error && writer->log_pages < writer->requested_at_pages + CHECKPOINT_PAGES)
        return;
    writer->requested_at_pages = writer->log_pages;
    spool->checkpoint_wanted = true;
    pthread_cond_signal(&spool->checkpointer_wake);
}

static void write_once(struct writer *writer)
{
    struct spool *spool = writer->spool;

    begin_batch(writer);
    pthread_mutex_unlock(&spool->lock);
    if (writer->database.sqlite && writer->log_pages >= OWN_CHECKPOINT_PAGES)
        (void)sqlite3_wal_checkpoint_v2(writer->database.sqlite, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    const int err = write_batch(writer);
    pthread_mutex_lock(&spool->lock);

    spool->busy_since_ms = 0;
    spool->error = err;
    if (err)
        end_failed_batch(writer);
    else
        end_stored_batch(writer);
    if (!spool->tried)
        pthread_cond_signal(&spool->owner_wake);
    spool->tried = true;
    if (writer->event_count > 0 || err)
        bell_ring(&spool->written);
    spool_ring_sinks(spool);
    consider_checkpoint(writer);
}

void *run_writer(void *arg)
{
    struct spool *spool = arg;
    struct writer writer = {.spool = spool, .directory = -1};

    pthread_mutex_lock(&spool->lock);
    write_once(&writer);
    while (!spool->stopping) {
        if (!spool->write_due_ms)
            pthread_cond_wait(&spool->writer_wake, &spool->lock);
        else if (clock_monotonic_ms() < spool->write_due_ms)
            (void)thread_wait_until(&spool->writer_wake, &spool->lock, spool->write_due_ms);
        else
            write_once(&writer);
    }
    while (spool->unwritten.head || spool->receipts.head) {
        write_once(&writer);
        if (spool->error)
            break;
    }

    /* The last connection to close folds the log into the database, which leaves one file to copy. */
    while (spool->references > 2 && !spool->error)
        (void)thread_wait_until(&spool->writer_wake, &spool->lock, clock_monotonic_ms() + 1);
    pthread_mutex_unlock(&spool->lock);

    database_close(&writer.database);
    roster_clear(&writer.roster);
    if (writer.directory >= 0)
        (void)close(writer.directory);
    spool_release(spool);
    return NULL;
}
