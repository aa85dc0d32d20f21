#include "journal/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "journal/roster.h"

enum {
    /* An event that no one waits for lingers this long, so that many calls share one fsync. */
    GROUP_COMMIT_MS = 20,
};

static void destroy(struct spool *spool)
{
    while (spool->unwritten.head)
        spool_remove_event(spool, spool->unwritten.head->data, EVENT_DROPPED);
    for (struct le *link = spool->receipts.head; link;) {
        struct receipt *receipt = link->data;

        link = link->next;
        free(receipt);
    }
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        event_list_clear(&spool->sinks[i].inbox);
        free(spool->sinks[i].label.name);
    }
    pthread_cond_destroy(&spool->owner_wake);
    pthread_cond_destroy(&spool->writer_wake);
    pthread_cond_destroy(&spool->reader_wake);
    pthread_cond_destroy(&spool->checkpointer_wake);
    pthread_mutex_destroy(&spool->lock);
    free(spool->directory);
    free(spool->source);
    free(spool);
}

int spool_alloc(struct spool **spoolp, const struct config *config, struct problem *problem)
{
    struct spool *spool = calloc(1, sizeof(*spool));
    size_t slots[SPOOL_MAX_SINKS];

    if (!spool)
        return problem_set(problem, ENOMEM, "out of memory");
    pthread_mutex_init(&spool->lock, NULL);
    thread_condition_init(&spool->owner_wake);
    thread_condition_init(&spool->writer_wake);
    thread_condition_init(&spool->reader_wake);
    thread_condition_init(&spool->checkpointer_wake);
    spool->references = 1;
    spool->directory = strdup(config->data_dir);
    spool->source = event_source(config->node);
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++)
        spool->sinks[i].spool = spool;

    const int err = spool->directory && spool->source ? roster_assign(spool, &config->cad, slots, problem)
                                                      : problem_set(problem, ENOMEM, "out of memory");
    if (err) {
        destroy(spool);
        return err;
    }
    *spoolp = spool;
    return 0;
}

int spool_start_thread(struct spool *spool, const char *name, void *(*run)(void *spool))
{
    pthread_t thread;

    pthread_mutex_lock(&spool->lock);
    const int err = thread_start(&thread, name, run, spool);
    if (!err) {
        spool->references++;
        (void)pthread_detach(thread);
    }
    pthread_mutex_unlock(&spool->lock);
    return err;
}

void spool_release(struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    const bool last = --spool->references == 0;
    pthread_cond_signal(&spool->owner_wake);
    pthread_mutex_unlock(&spool->lock);
    if (last)
        destroy(spool);
}

size_t spool_stop(struct spool *spool, uint64_t deadline_ms)
{
    pthread_mutex_lock(&spool->lock);
    spool->stopping = true;
    spool->written = (struct bell){0};
    pthread_cond_signal(&spool->writer_wake);
    pthread_cond_signal(&spool->reader_wake);
    pthread_cond_signal(&spool->checkpointer_wake);
    while (spool->references > 1 && thread_wait_until(&spool->owner_wake, &spool->lock, deadline_ms))
        continue;

    const size_t unwritten = spool->unwritten_count;
    pthread_mutex_unlock(&spool->lock);
    return unwritten;
}

void bell_ring(const struct bell *bell)
{
    if (bell->ring)
        bell->ring(bell->arg);
}

void spool_ring_sinks(struct spool *spool)
{
    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        if (spool->sinks[i].inbox.count > 0)
            bell_ring(&spool->sinks[i].bell);
    }
}

void spool_write_within(struct spool *spool, uint32_t delay_ms)
{
    const uint64_t due_ms = clock_monotonic_ms() + delay_ms;

    /* After a failure the writer keeps to its own pace. */
    if (spool->write_due_ms && (spool->write_due_ms <= due_ms || spool->error))
        return;
    spool->write_due_ms = due_ms;
    pthread_cond_signal(&spool->writer_wake);
}

bool spool_is_troubled(const struct spool *spool, struct problem *trouble)
{
    const uint64_t busy_ms = spool->busy_since_ms ? clock_monotonic_ms() - spool->busy_since_ms : 0;

    if (busy_ms >= JOURNAL_DISK_DEADLINE_MS)
        return problem_set(trouble, ETIMEDOUT, "the disk has not answered within %d ms",
                           JOURNAL_DISK_DEADLINE_MS);
    return problem_set(spool->error ? trouble : NULL, spool->error, "%s", spool->failure.text);
}

static size_t memory_of(const struct event *event)
{
    return sizeof(*event) + event->size;
}

void spool_remove_event(struct spool *spool, struct event *event, enum event_place place)
{
    list_unlink(&event->unwritten_link);
    spool->unwritten_count--;
    spool->unwritten_size -= memory_of(event);
    event->place = place;
    event_release(event);
}

enum worth {
    WORTH_DELIVERED,
    WORTH_UNDELIVERED,
    WORTH_DELIVERED_MSD,
    WORTH_UNDELIVERED_MSD,
    WORTH_COUNT,
};

static enum worth worth_of(const struct event *event)
{
    static const char msd_prefix[] = "ng112.msd.";

    if (strncmp(event->type, msd_prefix, sizeof(msd_prefix) - 1) == 0)
        return event->owed_sinks ? WORTH_UNDELIVERED_MSD : WORTH_DELIVERED_MSD;
    return event->owed_sinks ? WORTH_UNDELIVERED : WORTH_DELIVERED;
}

/* Drops the oldest of the least valuable. It frees a sixteenth at a time, so that the walk is rare. */
static void make_room(struct spool *spool)
{
    const size_t target = SPOOL_MAX_UNWRITTEN_SIZE - SPOOL_MAX_UNWRITTEN_SIZE / 16;

    for (enum worth worth = 0; worth < WORTH_COUNT; worth++) {
        for (struct le *link = spool->unwritten.head; link && spool->unwritten_size > target;) {
            struct event *event = link->data;

            link = link->next;
            if (event->place == EVENT_BEING_WRITTEN || worth_of(event) != worth)
                continue;
            spool->dropped_count++;
            spool->dropped_serial = MAX(spool->dropped_serial, event->serial);
            spool_remove_event(spool, event, EVENT_DROPPED);
        }
    }
}

void spool_add_event(struct spool *spool, struct event *event)
{
    event->serial = ++spool->appended_serial;
    event->owed_sinks = spool->configured_sinks;
    list_append(&spool->unwritten, &event->unwritten_link, event_hold(event));
    spool->unwritten_count++;
    spool->unwritten_size += memory_of(event);

    for (size_t i = 0; i < SPOOL_MAX_SINKS; i++) {
        if (spool->configured_sinks & 1U << i && spool->sinks[i].bell.ring)
            (void)event_list_append(&spool->sinks[i].inbox, event);
    }
    spool_ring_watches(spool, event->call_id);
    if (spool->unwritten_size > SPOOL_MAX_UNWRITTEN_SIZE)
        make_room(spool);
    if (spool_is_troubled(spool, NULL))
        spool_ring_sinks(spool);
    spool_write_within(spool, GROUP_COMMIT_MS);
}
