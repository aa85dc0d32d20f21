#include <stdlib.h>

#include "base/clock.h"
#include "journal/disk/query.h"
#include "journal/disk/threads.h"

enum {
    HANGING_MS = 2000,
};

static void destroy(struct query *query)
{
    query->clear(query);
    free(query);
}

void query_start(struct query *query)
{
    struct spool *spool = query->spool;

    pthread_mutex_lock(&spool->lock);
    if (spool->reading_since_ms && clock_monotonic_ms() - spool->reading_since_ms >= HANGING_MS) {
        query->state = QUERY_DONE;
        query->error = ETIMEDOUT;
        bell_ring(&query->done);
    } else {
        list_append(&spool->queries, &query->link, query);
        pthread_cond_signal(&spool->reader_wake);
    }
    pthread_mutex_unlock(&spool->lock);
}

int query_poll(struct query *query)
{
    pthread_mutex_lock(&query->spool->lock);
    const int err = query->state == QUERY_DONE ? query->error : EINPROGRESS;
    pthread_mutex_unlock(&query->spool->lock);
    return err;
}

void query_free(struct query *query)
{
    struct spool *spool = query->spool;

    pthread_mutex_lock(&spool->lock);
    const bool running = query->state == QUERY_RUNNING;
    query->state = QUERY_ABANDONED;
    list_unlink(&query->link);
    pthread_mutex_unlock(&spool->lock);
    if (!running)
        destroy(query);
}

static int answer(struct query *query, struct database *database, unsigned generation)
{
    if (generation == 0)
        return ENODEV;
    if (!database->sqlite && database_open(database, query->spool->directory, false))
        return database->error;

    database_script(database, "BEGIN");
    query->run(query, database);
    database_script(database, "COMMIT");
    if (database->error)
        database_close(database);
    return database->error;
}

void *run_reader(void *arg)
{
    struct spool *spool = arg;
    struct database database = {0};
    unsigned generation = 0;
    int previous_err = 0;

    pthread_mutex_lock(&spool->lock);
    while (!spool->stopping) {
        struct query *query = list_ledata(spool->queries.head);

        if (!query) {
            pthread_cond_wait(&spool->reader_wake, &spool->lock);
            continue;
        }
        const bool outdated = generation != spool->generation;
        generation = spool->generation;
        list_unlink(&query->link);
        query->state = QUERY_RUNNING;
        spool->reading_since_ms = clock_monotonic_ms();
        pthread_mutex_unlock(&spool->lock);

        if (outdated)
            database_close(&database);
        const int err = answer(query, &database, generation);
        if (err && err != previous_err && generation > 0)
            log_error(NULL, "ALARM: the journal cannot be read: %s", database.problem.text);
        previous_err = err;

        pthread_mutex_lock(&spool->lock);
        spool->reading_since_ms = 0;
        if (err == DATABASE_CORRUPT)
            problem_set(&spool->warning, 0, "part of the journal is damaged and cannot be read");
        if (query->state == QUERY_ABANDONED) {
            destroy(query);
        } else {
            query->state = QUERY_DONE;
            query->error = err;
            bell_ring(&query->done);
        }
    }
    pthread_mutex_unlock(&spool->lock);
    database_close(&database);
    spool_release(spool);
    return NULL;
}
