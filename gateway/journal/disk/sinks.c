/* Which sink of the last run each configured one continues, so that editing the file loses no backlog. */
#include <string.h>

#include "journal/disk/store.h"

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

static sqlite3_stmt *query_alike(struct database *database, const struct sink_label *label,
                                 enum likeness likeness)
{
    return database_query(database,
                          "SELECT id FROM sinks WHERE (? OR name = ?) AND (? OR address_digest = ?) "
                          "ORDER BY configured DESC, id",
                          "itib", (int64_t)(likeness == SAME_ADDRESS), label->name,
                          (int64_t)(likeness == SAME_NAME), label->address_digest,
                          sizeof(label->address_digest));
}

/* If just one sink has gone and just one has come, it is the same one at a new address. */
static void follow_move(struct database *database, const struct roster *roster, int64_t ids[SPOOL_MAX_SINKS])
{
    sqlite3_stmt *former = database_query(database, "SELECT id FROM sinks WHERE configured", "");
    int64_t gone_id = 0;
    const size_t gone_count = find_free(&gone_id, database, former, ids);
    size_t new_count = 0;
    size_t new_index = 0;

    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        if (roster->used & 1U << i && !ids[i]) {
            new_count++;
            new_index = i;
        }
    }
    if (gone_count == 1 && new_count == 1) {
        ids[new_index] = gone_id;
        log_info(NULL, "webhook %s takes over the undelivered events of the one that it replaces",
                 roster->labels[new_index].name);
    }
}

void store_identify_sinks(struct database *database, struct spool *spool, const struct roster *roster,
                          bool afresh)
{
    int64_t highest = database_number(database, database_query(database, "SELECT max(id) FROM sinks", ""));
    int64_t ids[SPOOL_MAX_SINKS] = {0};

    for (size_t i = 0; !afresh && i < SPOOL_MAX_SINKS; i++) {
        ids[i] = spool->sinks[i].id;
        highest = MAX(highest, ids[i]);
    }
    for (enum likeness likeness = 0; likeness < LIKENESS_COUNT; likeness++) {
        for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
            if (roster->used & 1U << i && !ids[i])
                (void)find_free(&ids[i], database, query_alike(database, &roster->labels[i], likeness), ids);
        }
    }
    if (afresh)
        follow_move(database, roster, ids);
    for (size_t i = 0; i < SPOOL_MAX_SINKS && !database->error; i++) {
        if (roster->used & 1U << i)
            spool->sinks[i].id = ids[i] ? ids[i] : ++highest;
    }
}

void store_sinks(struct database *database, const struct spool *spool, const struct roster *roster,
                 struct problem *warning)
{
    database_script(database, "UPDATE sinks SET configured = 0");
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        const struct sink_label *label = &roster->labels[i];

        if (roster->used & 1U << i)
            database_changes(
                database, database_query(database, "INSERT OR REPLACE INTO sinks VALUES (?, ?, ?, 1)", "itb",
                                         (int64_t)spool->sinks[i].id, label->name ? label->name : "",
                                         label->address_digest, sizeof(label->address_digest)));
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
