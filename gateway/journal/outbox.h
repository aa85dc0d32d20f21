/*
 * The events that one sink has yet to take, for the one thread that delivers to it. Nothing here waits for
 * the disk. New events are handed over from memory; older ones are read back on request.
 */
#pragma once

#include "journal/event.h"

struct sink;
struct outbox_read;

/* Called on any thread, under the journal's lock, when there is news. It only wakes the deliverer. */
typedef void(outbox_wake_h)(void *arg);

enum {
    OUTBOX_MAX_SINKS = 32,
};

/*
 * Makes these webhooks the ones that new events are owed to, and gives each a slot. One that continues an
 * earlier one gets its slot, and so its undelivered events. After an error nothing has changed. This and
 * outbox_open() are for the journal's own thread.
 */
int outbox_configure(struct journal *journal, const struct cad_config *config, size_t slots[OUTBOX_MAX_SINKS],
                     struct problem *problem);

/* At the start a webhook's slot is its place in the configuration. */
struct sink *outbox_open(struct journal *journal, size_t slot, outbox_wake_h *wakeh, void *arg);
void outbox_close(struct sink *sink);

/* Whether the call began before outbox_open(), so that the disk may hold earlier events of it for the sink.
 */
bool outbox_joined_late(const struct sink *sink, const char *call_id);

struct outbox_news {
    struct event_list events; /* in order; each is on disk, unless the disk is in trouble */
    bool more_to_come;        /* further events wait for their commit */
    uint64_t stored_receipt;  /* receipts up to this one are on disk */
    unsigned generation;      /* changes when the disk may hold events that were never handed over */
};

/* Clear `news->events` afterwards. */
void outbox_collect(struct sink *sink, struct outbox_news *news);

/*
 * The sink has taken the event. Until the receipt with the number returned is on disk, reads still give the
 * event. 0 means that it never reached the disk.
 */
uint64_t outbox_confirm(struct sink *sink, struct event *event);

/* The number of undelivered events. From any thread. */
uint64_t outbox_backlog(struct sink *sink);

/* Names the calls after `call_id` that have undelivered events, by a blank event each. NULL without memory.
 */
struct outbox_read *outbox_read_calls(struct sink *sink, const char *call_id, size_t limit);

/* One call's undelivered events, from `sequence` on. */
struct outbox_read *outbox_read_events(struct sink *sink, const char *call_id, uint32_t sequence,
                                       size_t limit);

/* EINPROGRESS, or the outcome. The events are borrowed. */
int outbox_read_poll(struct outbox_read *read, const struct event_list **eventsp);

/* At any time; NULL will do. */
void outbox_read_free(struct outbox_read *read);
