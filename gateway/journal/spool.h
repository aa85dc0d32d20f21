/*
 * What the journal's threads share: all that waits for the disk, and how the disk is doing. Private to the
 * journal. No one touches the disk while holding `lock`, so a hanging disk stops only the threads of disk/.
 */
#pragma once

#include <openssl/sha.h>

#include "base/thread.h"
#include "journal/outbox.h"

enum {
    SPOOL_MAX_SINKS = OUTBOX_MAX_SINKS, /* the bits of event.owed_sinks */
    SPOOL_MAX_UNWRITTEN_SIZE = 32 * 1024 * 1024,
};

/* Called under the spool's lock, on any thread. It only wakes someone. */
struct bell {
    void (*ring)(void *arg);
    void *arg;
};

struct sink_label {
    char *name; /* NULL in a free slot */
    uint8_t address_digest[SHA256_DIGEST_LENGTH];
};

struct sink {
    struct spool *spool;
    struct sink_label label;
    _Atomic int64_t id; /* in the database; 0 until that is open */

    struct bell bell;        /* unset while no one delivers */
    struct event_list inbox; /* new events that the deliverer has not collected */
    int64_t rows_on_disk;    /* in the outbox table */
    int64_t unwritten_receipts;
    uint64_t last_owed_serial;                /* once it has left the configuration */
    char first_call_id[JOURNAL_CALL_ID_SIZE]; /* calls that sort before this began before its deliverer */
};

/* A sink has taken a call's events up to this one. */
struct receipt {
    struct le link;
    struct sink *sink;
    uint64_t serial;
    char call_id[JOURNAL_CALL_ID_SIZE];
    uint32_t sequence;
};

struct spool {
    char *directory;
    char *source;

    pthread_mutex_t lock; /* over the rest */
    unsigned references;  /* a thread that hangs on the disk outlives the journal */
    bool stopping;
    pthread_cond_t owner_wake;
    pthread_cond_t writer_wake;
    pthread_cond_t reader_wake;
    pthread_cond_t checkpointer_wake;

    struct sink sinks[SPOOL_MAX_SINKS];
    unsigned configured_sinks; /* a bit for each that is owed new events */
    unsigned roster_version;   /* counts the changes to their labels */
    struct problem orphans;    /* says so if events wait for a sink that has left */

    struct list unwritten; /* of events, by serial */
    size_t unwritten_count;
    size_t unwritten_size;
    uint64_t appended_serial;
    uint64_t stored_serial;
    uint64_t dropped_serial; /* the highest */
    uint64_t dropped_count;
    struct list receipts;
    uint64_t receipt_serial;
    uint64_t stored_receipt_serial;

    uint64_t write_due_ms;  /* 0: nothing to write */
    uint64_t busy_since_ms; /* 0 unless the writer is at the disk */
    bool tried;             /* the writer has had its first go */
    int error;              /* of its latest */
    struct problem failure;
    struct problem warning;
    struct bell written; /* the owner's */
    bool checkpoint_wanted;
    unsigned generation; /* changes with the database or its sinks; 0: none is open yet */

    struct list watches;
    struct list queries;
    uint64_t reading_since_ms;
};

int spool_alloc(struct spool **spoolp, const struct config *config, struct problem *problem);
struct spool *journal_spool(struct journal *journal);

/* A text that sorts after the id of every call so far, and before all that follow. */
void journal_mark_calls(const struct journal *journal, char mark[JOURNAL_CALL_ID_SIZE]);

/* Runs a thread that holds a reference, and ends with spool_release(). */
int spool_start_thread(struct spool *spool, const char *name, void *(*run)(void *spool));
void spool_release(struct spool *spool);

/* Tells the threads to finish, waits for them until the deadline, and says how many events were not written.
 */
size_t spool_stop(struct spool *spool, uint64_t deadline_ms);

/* The rest need the lock. */

void bell_ring(const struct bell *bell);
void spool_add_event(struct spool *spool, struct event *event);
void spool_remove_event(struct spool *spool, struct event *event, enum event_place place);
void spool_write_within(struct spool *spool, uint32_t delay_ms);
void spool_ring_sinks(struct spool *spool);
void spool_ring_watches(struct spool *spool, const char *call_id);

/* Whether writing fails or hangs. `trouble` may be NULL. */
bool spool_is_troubled(const struct spool *spool, struct problem *trouble);
