/* Copies the write-ahead log into the database beside the writer, so that no MSD's ack waits for that. */
#include "journal/disk/threads.h"

/* A failure needs no report here: the log then grows until the writer has one to make. */
static void checkpoint(struct database *database, const char *directory)
{
    if (database_open(database, directory, false))
        return;

    /* The second pass is short. It takes what was committed during the first, so that the log can start over.
     */
    database_script(database, "PRAGMA wal_checkpoint(PASSIVE); PRAGMA wal_checkpoint(PASSIVE)");
    database_close(database);
}

void *run_checkpointer(void *arg)
{
    struct spool *spool = arg;
    struct database database = {0};

    pthread_mutex_lock(&spool->lock);
    while (!spool->stopping) {
        if (!spool->checkpoint_wanted || !spool->generation) {
            pthread_cond_wait(&spool->checkpointer_wake, &spool->lock);
            continue;
        }
        spool->checkpoint_wanted = false;
        pthread_mutex_unlock(&spool->lock);
        checkpoint(&database, spool->directory);
        pthread_mutex_lock(&spool->lock);
    }
    pthread_mutex_unlock(&spool->lock);
    spool_release(spool);
    return NULL;
}
