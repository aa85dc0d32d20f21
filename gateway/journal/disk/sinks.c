/* Which sink of the last run each configured one continues, so that editing the file loses no backlog. */
#include <string.h>

#include "journal/disk/store.h"

enum likeness {
    SAME_NAME_AND_ADDRESS,
    SAME_ADDRESS,
    SAME_NAME,
    LIKENESS_COUNT,
};

static bool is_taken(const int64_t ids[SPOOL_MAX_SINKS], int64_t id)
{
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        if (ids[i] == id)
            return true;
    }
    return false;
}

/* Counts the ids among `rows` that no sink has yet, and gives the first. */
static size_t find_free(int64_t *firstp, struct database *database, sqlite3_stmt *rows,
                        const int64_t ids[SPOOL_MAX_SINKS])
{
    size_t count = 0;

    while (database_next(database, rows)) {
        const int64_t id = sqlite3_column_int64(rows, 0);

        if (!is_taken(ids, id) && count++ == 0)
            *firstp = id;
    }
    return count;
}

static sqlite3_stmt *query_alike(struct database *database, const struct sink *sink, enum likeness likeness)
{
    return database_query(database,
                          "SELECT id FROM sinks WHERE (? OR name = ?) AND (? OR address_digest = ?) "
                          "ORDER BY configured DESC, id",
                          "itib", (int64_t)(likeness == SAME_ADDRESS), sink->name,
                          (int64_t)(likeness == SAME_NAME), sink->address_digest,
                          sizeof(sink->address_digest));
}

/* If just one sink has gone and just one has come, it is the same one at a new address. */
static void follow_move(struct database *database, const struct spool *spool, int64_t ids[SPOOL_MAX_SINKS])
{
    sqlite3_stmt *former = database_query(database, "SELECT id FROM sinks WHERE configured", "");
    int64_t gone_id = 0;
    const size_t gone_count = find_free(&gone_id, database, former, ids);
    size_t new_count = 0;
    size_t new_index = 0;

    for (size_t i = 0; i < spool->sink_count; i++) {
        if (!ids[i]) {
            new_count++;
            new_index = i;
        }
    }
    if (gone_count == 1 && new_count == 1) {
        ids[new_index] = gone_id;
        log_info(NULL, "webhook %s takes over the undelivered events of the one that it replaces",
                 spool->sinks[new_index].name);
    }
}

void store_identify_sinks(struct database *database, struct spool *spool)
{
    int64_t highest = database_number(database, database_query(database, "SELECT max(id) FROM sinks", ""));
    int64_t ids[SPOOL_MAX_SINKS] = {0};

    for (enum likeness likeness = 0; likeness < LIKENESS_COUNT; likeness++) {
        for (size_t i = 0; i < spool->sink_count; i++) {
            if (!ids[i])
                (void)find_free(&ids[i], database, query_alike(database, &spool->sinks[i], likeness), ids);
        }
    }
    follow_move(database, spool, ids);
    for (size_t i = 0; i < spool->sink_count && !database->error; i++)
        spool->sinks[i].id = ids[i] ? ids[i] : ++highest;
}

void store_sinks(struct database *database, const struct spool *spool, struct problem *warning)
{
    database_script(database, "UPDATE sinks SET configured = 0");
    for (size_t i = 0; i < spool->sink_count; i++) {
        const struct sink *sink = &spool->sinks[i];

        database_changes(database,
                         database_query(database, "INSERT OR REPLACE INTO sinks VALUES (?, ?, ?, 1)", "itb",
                                        (int64_t)sink->id, sink->name, sink->address_digest,
                                        sizeof(sink->address_digest)));
    }
    database_script(database, "DELETE FROM sinks WHERE NOT configured "
                              "AND NOT EXISTS (SELECT 1 FROM outbox WHERE sink_id = sinks.id)");

    sqlite3_stmt *former = database_query(database,
                                          "SELECT group_concat(name, ', '), "
                                          "sum((SELECT count(*) FROM outbox WHERE sink_id = sinks.id)) "
                                          "FROM sinks WHERE NOT configured GROUP BY configured",
                                          "");
    while (database_next(database, former))
        problem_set(warning, 0,
                    "%lld undelivered events are kept for webhooks that are no longer configured; a webhook "
                    "with the same name gets them: %s",
                    sqlite3_column_int64(former, 1), database_text(former, 0));
}
