/* The writer's SQL. Failures show in the database's `error`. */
#pragma once

#include "journal/disk/database.h"
#include "journal/roster.h"

/* Brings the schema up to date. DATABASE_TOO_NEW leaves the file untouched. */
void store_migrate(struct database *database, const char *directory);

/*
 * Gives each sink its id, which may be that of an earlier sink; unless `afresh`, only those that have none.
 * It only reads, so a full disk will do.
 */
void store_identify_sinks(struct database *database, struct spool *spool, const struct roster *roster,
                          bool afresh);

/* Records the sinks of this run. `warning` names a former one for which events still wait. */
void store_sinks(struct database *database, const struct spool *spool, const struct roster *roster,
                 struct problem *warning);

/* Ends the calls that the last run left active. Returns how many. */
size_t store_close_calls(struct database *database, const struct spool *spool, const struct roster *roster);

/* Counts the outbox's rows for each sink. */
void store_count_outbox(struct database *database, const struct spool *spool, int64_t rows[SPOOL_MAX_SINKS]);

/* These keep such counts up to date. Storing the same thing twice does no harm. */
void store_event(struct database *database, const struct spool *spool, const struct event *event,
                 int64_t rows[SPOOL_MAX_SINKS]);
void store_receipt(struct database *database, const struct receipt *receipt, int64_t rows[SPOOL_MAX_SINKS]);
