#include "journal/disk/database.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "journal/disk/files.h"

enum {
    BUSY_TIMEOUT_MS = 250, /* for a backup tool's lock, say */
};

/* SQLite calls the file corrupt when the disk fails to read it, but that may pass and the file be sound. */
static bool has_read_error(sqlite3 *sqlite)
{
    sqlite3_file *log = NULL;
    int file_error = 0;
    int wal_error = 0;

    (void)sqlite3_file_control(sqlite, "main", SQLITE_FCNTL_LAST_ERRNO, &file_error);
    (void)sqlite3_file_control(sqlite, "main", SQLITE_FCNTL_JOURNAL_POINTER, &log);
    if (log && log->pMethods)
        (void)log->pMethods->xFileControl(log, SQLITE_FCNTL_LAST_ERRNO, &wal_error);
    return file_error || wal_error;
}

int database_check(struct database *database, int result)
{
    const int kind = result & 0xff;

    if (database->error || kind == SQLITE_OK || kind == SQLITE_ROW || kind == SQLITE_DONE)
        return database->error;

    const char *words = database->sqlite ? sqlite3_errmsg(database->sqlite) : sqlite3_errstr(result);
    const bool from_system = database->sqlite && (kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN);
    const int cause = from_system ? sqlite3_system_errno(database->sqlite) : 0;

    if (kind == SQLITE_FULL || cause == ENOSPC)
        database->error = problem_set(&database->problem, ENOSPC, "the disk is full");
    else if (kind == SQLITE_CORRUPT && has_read_error(database->sqlite))
        database->error = problem_set(&database->problem, DATABASE_UNREADABLE, "the disk fails to read");
    else if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB)
        database->error = problem_set(&database->problem, DATABASE_CORRUPT, "%s", words);
    else if (cause)
        database->error = problem_set(&database->problem, EIO, "%s (%s)", words, strerror(cause));
    else
        database->error = problem_set(&database->problem, EIO, "%s", words);
    return database->error;
}

int database_open(struct database *database, const char *directory, bool is_writer)
{
    char path[PATH_MAX];

    /* With "./" before it, a folder whose name begins with "file:" is not taken for a URI. */
    (void)snprintf(path, sizeof(path), "%s%s/" JOURNAL_FILE, directory[0] == '/' ? "" : "./", directory);
    database->error = 0;
    if (!database_check(database, sqlite3_open_v2(path, &database->sqlite,
                                                  SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL))) {
        (void)sqlite3_busy_timeout(database->sqlite, BUSY_TIMEOUT_MS);
        (void)sqlite3_db_config(database->sqlite, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, !is_writer, NULL);
    }
    /* The system caches the file too, so 512 KB of our own for each connection is enough. */
    database_script(database,
                    "PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -512");
    if (database->error)
        database_close(database);
    return database->error;
}

void database_close(struct database *database)
{
    for (size_t i = 0; i < DATABASE_MAX_STATEMENTS; i++)
        (void)sqlite3_finalize(database->prepared[i].statement);
    memset(database->prepared, 0, sizeof(database->prepared));

    /* Closing would write to the file, and a damaged one is evidence. */
    if (database->sqlite && (database->error == DATABASE_CORRUPT || database->error == DATABASE_TOO_NEW))
        (void)sqlite3_db_config(database->sqlite, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    (void)sqlite3_close(database->sqlite);
    database->sqlite = NULL;
}

void database_script(struct database *database, const char *sql)
{
    if (!database->error)
        database_check(database, sqlite3_exec(database->sqlite, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(struct database *database, const char *sql)
{
    for (size_t i = 0; i < DATABASE_MAX_STATEMENTS && !database->error; i++) {
        sqlite3_stmt **statement = &database->prepared[i].statement;

        if (!*statement) {
            database->prepared[i].sql = sql;
            database_check(database, sqlite3_prepare_v3(database->sqlite, sql, -1, SQLITE_PREPARE_PERSISTENT,
                                                        statement, NULL));
        }
        if (database->prepared[i].sql == sql)
            return *statement;
    }
    if (!database->error)
        database->error = problem_set(&database->problem, E2BIG, "too many kinds of SQL statement");
    return NULL;
}

sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...)
{
    sqlite3_stmt *statement = prepare(database, sql);
    va_list arguments;

    va_start(arguments, types);
    for (int i = 0; statement && types[i]; i++) {
        int result;

        if (types[i] == 'i') {
            result = sqlite3_bind_int64(statement, i + 1, va_arg(arguments, int64_t));
        } else if (types[i] == 't') {
            result = sqlite3_bind_text(statement, i + 1, va_arg(arguments, const char *), -1, SQLITE_STATIC);
        } else {
            const void *bytes = va_arg(arguments, const void *);

            result = sqlite3_bind_blob64(statement, i + 1, bytes, va_arg(arguments, size_t), SQLITE_STATIC);
        }
        database_check(database, result);
    }
    va_end(arguments);
    return statement;
}

bool database_next(struct database *database, sqlite3_stmt *rows)
{
    if (!database->error) {
        const int result = sqlite3_step(rows);

        if (result == SQLITE_ROW)
            return true;
        database_check(database, result);
    }
    (void)sqlite3_reset(rows);
    return false;
}

int64_t database_number(struct database *database, sqlite3_stmt *rows)
{
    int64_t number = 0;

    while (database_next(database, rows))
        number = sqlite3_column_int64(rows, 0);
    return number;
}

int64_t database_changes(struct database *database, sqlite3_stmt *statement)
{
    (void)database_number(database, statement);
    return database->error ? 0 : sqlite3_changes64(database->sqlite);
}

const char *database_text(sqlite3_stmt *rows, int column)
{
    const char *text = (const char *)sqlite3_column_text(rows, column);

    return text ? text : "";
}

void database_events(struct database *database, sqlite3_stmt *rows, struct event_list *events)
{
    while (database_next(database, rows)) {
        struct event *event =
            event_restore(database_text(rows, 0), (uint32_t)sqlite3_column_int64(rows, 1),
                          database_text(rows, 2), sqlite3_column_int64(rows, 3), database_text(rows, 4));

        if (!event || event_list_append(events, event))
            database->error = problem_set(&database->problem, ENOMEM, "out of memory");
        event_release(event);
    }
}
