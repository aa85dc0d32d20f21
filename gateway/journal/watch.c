/* Wakes whoever waits for a call's next event. */
#include <stdlib.h>
#include <string.h>

#include "journal/history.h"
#include "journal/spool.h"

struct history_watch {
    struct le link;
    struct spool *spool;
    char call_id[JOURNAL_CALL_ID_SIZE];
    struct bell bell;
    atomic_bool has_news;
};

struct history_watch *history_watch(struct journal *journal, const char *call_id, history_wake_h *wakeh,
                                    void *arg)
{
    struct history_watch *watch = malloc(sizeof(*watch));

    if (!watch)
        return NULL;
    *watch = (struct history_watch){.spool = journal_spool(journal), .bell = {wakeh, arg}};
    str_ncpy(watch->call_id, call_id, sizeof(watch->call_id));
    pthread_mutex_lock(&watch->spool->lock);
    list_append(&watch->spool->watches, &watch->link, watch);
    pthread_mutex_unlock(&watch->spool->lock);
    return watch;
}

bool history_watch_take_news(struct history_watch *watch)
{
    return atomic_exchange(&watch->has_news, false);
}

void history_watch_free(struct history_watch *watch)
{
    if (!watch)
        return;
    pthread_mutex_lock(&watch->spool->lock);
    list_unlink(&watch->link);
    pthread_mutex_unlock(&watch->spool->lock);
    free(watch);
}

void spool_ring_watches(struct spool *spool, const char *call_id)
{
    for (const struct le *link = spool->watches.head; link; link = link->next) {
        struct history_watch *watch = link->data;

        if (strcmp(watch->call_id, call_id) == 0 && !atomic_exchange(&watch->has_news, true))
            bell_ring(&watch->bell);
    }
}
