/* One thread's connection to the journal's SQLite file. */
#pragma once

#include <errno.h>

#include <sqlite3.h>

#include "journal/event.h"

/* Errors that need more than another try. */
enum {
    DATABASE_IN_USE = EADDRINUSE,
    DATABASE_TOO_NEW = EPROTONOSUPPORT,
    DATABASE_CORRUPT = EUCLEAN,
    DATABASE_UNREADABLE = ENXIO, /* the connection must be opened anew */
};

enum {
    DATABASE_MAX_STATEMENTS = 24,
};

/*
 * The first failure stays in `error`, and until that is cleared all further statements do nothing. So a
 * transaction reads as its statements, and is checked once. Zeroed, this is a closed connection.
 */
struct database {
    sqlite3 *sqlite;
    int error;
    struct problem problem;
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[DATABASE_MAX_STATEMENTS];
};

/* The file must exist. Only the writer's connection tidies the write-ahead log away when it closes. */
int database_open(struct database *database, const char *directory, bool is_writer);
void database_close(struct database *database);

/* Notes SQLite's result, and returns `error`. */
int database_check(struct database *database, int result);

/* Any number of statements, without parameters. */
void database_script(struct database *database, const char *sql);

/*
 * `sql` is a string constant, and is compiled once. `types` has a letter for each parameter: i is an int64_t,
 * t a string, and b a pointer with a size_t. They must last until the final row. Gives NULL after a failure.
 */
sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...);

/* Steps to the next row. Call it until it gives false, which ends the read. */
bool database_next(struct database *database, sqlite3_stmt *rows);

/* The last row's first column, or 0. */
int64_t database_number(struct database *database, sqlite3_stmt *rows);

/* Runs a statement to its end, and gives the number of rows that it changed. */
int64_t database_changes(struct database *database, sqlite3_stmt *statement);

/* A text column; never NULL. */
const char *database_text(sqlite3_stmt *rows, int column);

/* Appends rows of call_id, sequence, type, time_ms and json. */
void database_events(struct database *database, sqlite3_stmt *rows, struct event_list *events);
