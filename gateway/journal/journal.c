/* The side of the journal that the SIP thread sees. */
#include "journal/journal.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "base/mailbox.h"
#include "journal/disk/threads.h"
#include "journal/health.h"

enum {
    OPEN_DEADLINE_MS = 2000,
    CLOSE_DEADLINE_MS = 3000,
    WATCH_INTERVAL_MS = 100,
};

struct journal {
    struct spool *spool;
    struct list waits;
    uint64_t latest_call_us;

    struct mailbox *mailbox;
    struct letter letter;
    bool letter_posted; /* under the spool's lock */

    struct tmr watch;
    bool alarm_raised;
    uint64_t reported_drops;
};

struct journal_call {
    struct journal *journal;
    char id[JOURNAL_CALL_ID_SIZE];
    uint32_t sequence;
    struct event *latest;
    uint64_t first_unawaited_serial; /* 0: none */
    bool lost_an_event;
};

struct journal_wait {
    struct le link;
    uint64_t first_serial;
    uint64_t last_serial;
    bool hopeless;
    struct tmr deadline;
    journal_stored_h *storedh;
    void *arg;
};

static void end_wait(struct journal_wait *wait, bool stored)
{
    list_unlink(&wait->link);
    tmr_cancel(&wait->deadline);
    wait->storedh(stored, wait->arg);
}

static void on_wait_deadline(void *wait)
{
    end_wait(wait, false);
}

static void settle_waits(void *arg)
{
    struct journal *journal = arg;
    struct spool *spool = journal->spool;

    pthread_mutex_lock(&spool->lock);
    const bool troubled = spool_is_troubled(spool, NULL);
    const uint64_t stored_serial = spool->stored_serial;
    const uint64_t dropped_serial = spool->dropped_serial;
    journal->letter_posted = false;
    if (journal->waits.tail &&
        ((struct journal_wait *)journal->waits.tail->data)->last_serial > stored_serial)
        spool_write_within(spool, 0);
    pthread_mutex_unlock(&spool->lock);

    /* A handler may end other waits, start new ones, or let go of the journal. */
    if (!journal->waits.head)
        return;
    mem_ref(journal);
    for (struct le *link = journal->waits.head; link;) {
        struct journal_wait *wait = link->data;
        const bool whole = !wait->hopeless && dropped_serial < wait->first_serial;
        const bool written = wait->last_serial <= stored_serial;

        if (written || troubled || !whole) {
            end_wait(wait, written && whole);
            link = journal->waits.head;
        } else {
            link = link->next;
        }
    }
    mem_deref(journal);
}

/* Under the spool's lock. */
static void post_letter(void *arg)
{
    struct journal *journal = arg;

    if (!journal->letter_posted)
        mailbox_post(journal->mailbox, &journal->letter, settle_waits, journal);
    journal->letter_posted = true;
}

/* A writer that hangs cannot say so itself. */
static void watch_disk(void *arg)
{
    struct journal *journal = arg;
    struct journal_health health;

    tmr_start(&journal->watch, WATCH_INTERVAL_MS, watch_disk, journal);
    journal_get_health(journal, &health);
    if (!health.writable && !journal->alarm_raised)
        log_error(NULL,
                  "ALARM: the journal cannot be written: %s. Calls go on, but events are only in memory "
                  "and MSDs get no positive ack",
                  health.trouble.text);
    if (health.writable && journal->alarm_raised)
        log_info(NULL, "the journal is being written again");
    journal->alarm_raised = !health.writable;

    if (health.dropped_events > journal->reported_drops)
        log_error(NULL, "ALARM: the memory for unwritten events is full; %llu were dropped",
                  (unsigned long long)(health.dropped_events - journal->reported_drops));
    journal->reported_drops = health.dropped_events;

    if (!health.writable) {
        pthread_mutex_lock(&journal->spool->lock);
        spool_ring_sinks(journal->spool);
        pthread_mutex_unlock(&journal->spool->lock);
    }
}

static void destroy_journal(void *arg)
{
    struct journal *journal = arg;

    tmr_cancel(&journal->watch);
    list_clear(&journal->waits);
    if (!journal->spool)
        return;

    const size_t unwritten = spool_stop(journal->spool, clock_monotonic_ms() + CLOSE_DEADLINE_MS);
    if (unwritten > 0)
        log_error(NULL, "ALARM: %zu events could not be written to the journal before it closed", unwritten);
    mem_deref(journal->mailbox);
    spool_release(journal->spool);
}

/* Only a disk that answers can tell us that the journal is not ours to use. */
static int await_first_try(struct journal *journal, struct problem *problem)
{
    const uint64_t deadline_ms = clock_monotonic_ms() + OPEN_DEADLINE_MS;
    struct spool *spool = journal->spool;
    int err = 0;

    pthread_mutex_lock(&spool->lock);
    while (!spool->tried && thread_wait_until(&spool->owner_wake, &spool->lock, deadline_ms))
        continue;
    if (spool->error == DATABASE_IN_USE || spool->error == DATABASE_TOO_NEW)
        err = problem_set(problem, spool->error, "%s", spool->failure.text);
    spool->written = (struct bell){post_letter, journal};
    pthread_mutex_unlock(&spool->lock);
    return err;
}

int journal_open(struct journal **journalp, const struct config *config, struct problem *problem)
{
    struct journal *journal = mem_zalloc(sizeof(*journal), destroy_journal);

    if (!journal)
        return problem_set(problem, ENOMEM, "out of memory");

    int err = spool_alloc(&journal->spool, config, problem);
    if (err)
        goto out;
    err = mailbox_alloc(&journal->mailbox);
    if (!err)
        err = spool_start_thread(journal->spool, "journal-write", run_writer);
    if (!err)
        err = spool_start_thread(journal->spool, "journal-read", run_reader);
    if (!err)
        err = spool_start_thread(journal->spool, "journal-ckpt", run_checkpointer);
    if (err)
        problem_set(problem, err, "cannot start the journal: %s", strerror(err));
    else
        err = await_first_try(journal, problem);

out:
    if (err) {
        mem_deref(journal);
        return err;
    }
    watch_disk(journal);
    *journalp = journal;
    return 0;
}

struct spool *journal_spool(struct journal *journal)
{
    return journal->spool;
}

void journal_get_health(struct journal *journal, struct journal_health *health)
{
    struct spool *spool = journal->spool;

    health->trouble.text[0] = '\0';
    pthread_mutex_lock(&spool->lock);
    health->writable = !spool_is_troubled(spool, &health->trouble);
    health->warning = spool->warning.text[0] ? spool->warning : spool->orphans;
    health->appended_events = spool->appended_serial;
    health->unwritten_events = spool->unwritten_count;
    health->dropped_events = spool->dropped_count;
    pthread_mutex_unlock(&spool->lock);
}

static void destroy_call(void *arg)
{
    struct journal_call *call = arg;

    if (call->latest)
        call->latest->is_last = true;
    event_release(call->latest);
    mem_deref(call->journal);
}

int journal_call_alloc(struct journal_call **callp, struct journal *journal)
{
    struct journal_call *call = mem_zalloc(sizeof(*call), destroy_call);
    uint8_t random[9];

    if (!call)
        return ENOMEM;
    call->journal = mem_ref(journal);

    /* The time keeps ids in order and the indexes compact. Chance keeps them unique without the disk. */
    const uint64_t now_us = (uint64_t)clock_unix_ms() * 1000;
    journal->latest_call_us = MAX(now_us, journal->latest_call_us + 1);
    rand_bytes(random, sizeof(random));
    (void)re_snprintf(call->id, sizeof(call->id), "%014llx%w", (unsigned long long)journal->latest_call_us,
                      random, sizeof(random));
    *callp = call;
    return 0;
}

void journal_mark_calls(const struct journal *journal, char mark[JOURNAL_CALL_ID_SIZE])
{
    (void)re_snprintf(mark, JOURNAL_CALL_ID_SIZE, "%014llx", (unsigned long long)journal->latest_call_us + 1);
}

const char *journal_call_id(const struct journal_call *call)
{
    return call->id;
}

void journal_append(struct journal_call *call, const char *type, json_t *data)
{
    struct spool *spool = call->journal->spool;
    struct event *event =
        event_create(spool->source, call->id, ++call->sequence, type, clock_unix_ms(), data);

    if (!event) {
        log_error(call->id, "ALARM: out of memory; an event %s is lost", type);
        call->lost_an_event = true;
        return;
    }
    pthread_mutex_lock(&spool->lock);
    spool_add_event(spool, event);
    pthread_mutex_unlock(&spool->lock);

    if (!call->first_unawaited_serial)
        call->first_unawaited_serial = event->serial;
    event_release(call->latest);
    call->latest = event;
}

static void destroy_wait(void *arg)
{
    struct journal_wait *wait = arg;

    list_unlink(&wait->link);
    tmr_cancel(&wait->deadline);
}

int journal_await(struct journal_wait **waitp, struct journal_call *call, journal_stored_h *storedh,
                  void *arg)
{
    struct journal_wait *wait = mem_zalloc(sizeof(*wait), destroy_wait);
    struct journal *journal = call->journal;

    if (!wait)
        return ENOMEM;
    wait->storedh = storedh;
    wait->arg = arg;
    wait->hopeless = call->lost_an_event || (call->latest && call->latest->place == EVENT_DROPPED);
    wait->first_serial = call->first_unawaited_serial ? call->first_unawaited_serial : UINT64_MAX;
    call->first_unawaited_serial = 0;
    call->lost_an_event = false;
    list_append(&journal->waits, &wait->link, wait);
    tmr_start(&wait->deadline, JOURNAL_DISK_DEADLINE_MS, on_wait_deadline, wait);

    /* The writer is hurried from the next turn of the loop, so what is appended in this one shares the fsync.
     */
    pthread_mutex_lock(&journal->spool->lock);
    wait->last_serial = journal->spool->appended_serial;
    post_letter(journal);
    pthread_mutex_unlock(&journal->spool->lock);
    *waitp = wait;
    return 0;
}
