#include "journal/disk/store.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "journal/disk/files.h"
#include "schemas/sql.h"

void store_migrate(struct database *database, const char *directory)
{
    const int64_t version = database_number(database, database_query(database, "PRAGMA user_version", ""));
    char commit[64];

    if (version > sql_migration_count || version < 0) {
        database->error = problem_set(&database->problem, DATABASE_TOO_NEW,
                                      "%s/" JOURNAL_FILE " has format version %lld, from a newer ng112; this "
                                      "one reads up to version %d. Upgrade, or choose another data_dir",
                                      directory, (long long)version, sql_migration_count);
        return;
    }
    database_script(database, "PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16777216");
    if (version == sql_migration_count)
        return;

    database_script(database, "BEGIN IMMEDIATE");
    for (int64_t i = version; i < sql_migration_count; i++)
        database_script(database, sql_migrations[i]);
    (void)snprintf(commit, sizeof(commit), "PRAGMA user_version = %d; COMMIT", sql_migration_count);
    database_script(database, commit);
}

void store_event(struct database *database, const struct spool *spool, const struct event *event,
                 int64_t rows[SPOOL_MAX_SINKS])
{
    const int64_t sequence = event->sequence;
    const unsigned owed_sinks = event->owed_sinks;

    /* Any event makes the call's row, since its first may have been dropped. */
    const char *call_sql = strcmp(event->type, EVENT_CALL_ENDED) == 0
                               ? "INSERT OR REPLACE INTO calls VALUES (?, 0)"
                               : "INSERT OR IGNORE INTO calls VALUES (?, 1)";
    database_changes(database, database_query(database, call_sql, "t", event->call_id));
    database_changes(database,
                     database_query(database,
                                    "INSERT OR IGNORE INTO events (call_id, sequence, type, time_ms, json) "
                                    "VALUES (?, ?, ?, ?, ?)",
                                    "titit", event->call_id, sequence, event->type, event->time_ms,
                                    event->json));
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        if (!(owed_sinks & (1U << i)))
            continue;
        rows[i] += database_changes(
            database, database_query(database, "INSERT OR IGNORE INTO outbox VALUES (?, ?, ?)", "iti",
                                     (int64_t)spool->sinks[i].id, event->call_id, sequence));
    }
}

void store_receipt(struct database *database, const struct receipt *receipt, int64_t rows[SPOOL_MAX_SINKS])
{
    const struct sink *sink = receipt->sink;
    sqlite3_stmt *statement =
        database_query(database, "DELETE FROM outbox WHERE sink_id = ? AND call_id = ? AND sequence <= ?",
                       "iti", (int64_t)sink->id, receipt->call_id, (int64_t)receipt->sequence);

    rows[sink - sink->spool->sinks] -= database_changes(database, statement);
}

void store_count_outbox(struct database *database, const struct spool *spool, int64_t rows[SPOOL_MAX_SINKS])
{
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        sqlite3_stmt *count = database_query(database, "SELECT count(*) FROM outbox WHERE sink_id = ?", "i",
                                             (int64_t)spool->sinks[i].id);

        rows[i] = database_number(database, count);
    }
}

size_t store_close_calls(struct database *database, const struct spool *spool, const struct roster *roster)
{
    sqlite3_stmt *calls = database_query(
        database,
        "SELECT call_id, max(time_ms) - min(time_ms), max(type = 'ng112.call.answered') "
        "FROM events WHERE call_id IN (SELECT id FROM calls WHERE active = 1) GROUP BY call_id",
        "");
    struct event_list endings = {0};
    int64_t rows[SPOOL_MAX_SINKS] = {0};

    while (database_next(database, calls)) {
        json_t *data =
            json_pack("{s:s, s:I, s:b}", "reason", "gateway-restarted", "duration_ms",
                      (json_int_t)sqlite3_column_int64(calls, 1), "answered", sqlite3_column_int(calls, 2));
        struct event *event = event_create(spool->source, database_text(calls, 0), EVENT_SEQUENCE_AFTER_CRASH,
                                           EVENT_CALL_ENDED, clock_unix_ms(), data);

        if (!event || event_list_append(&endings, event))
            database->error = problem_set(&database->problem, ENOMEM, "out of memory");
        event_release(event);
    }

    const size_t count = endings.count;
    for (size_t i = 0; i < count; i++) {
        endings.events[i]->owed_sinks = roster->used;
        store_event(database, spool, endings.events[i], rows);
    }
    event_list_clear(&endings);
    return count;
}
