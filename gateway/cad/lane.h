/* One call's undelivered events for one webhook. They leave one at a time, so they arrive in order. */
#pragma once

#include "journal/outbox.h"

enum {
    LANE_PAGE_EVENTS = 32, /* what a lane reads at once, and the most that it keeps of what is on disk */
};

/* Each state is a queue. The first four are ready to send, and take turns. */
enum lane_state {
    LANE_LIVE,    /* a call of this run */
    LANE_BACKLOG, /* found on disk */
    LANE_RETRY,
    LANE_SUSPECT, /* a retry of an event that got no answer */
    LANE_READY_STATES,
    LANE_SENDING = LANE_READY_STATES,
    LANE_RESTING, /* backing off */
    LANE_READING,
    LANE_DONE, /* until its receipts are on disk, or a sweep would bring its events back */
    LANE_STATES,
};

struct lane {
    struct le by_id;
    struct le in_queue;
    enum lane_state state;

    char call_id[JOURNAL_CALL_ID_SIZE];
    struct event_list events; /* in order */
    uint32_t taken_sequence;
    uint32_t missing_sequence; /* from here on, some events may be only on disk; 0: none are */
    struct outbox_read *read;
    struct event *latest_live;
    uint64_t receipt;

    unsigned failures; /* in a row */
    bool unanswered;
    uint64_t due_ms;
};

/* Freed with mem_deref(). */
struct lane *lane_alloc(const char *call_id);

/* Puts the event in its place, unless it is there already or was taken. */
void lane_add(struct lane *lane, struct event *event);
void lane_add_page(struct lane *lane, const struct event_list *page);

/* The event to send, or NULL if there is none or an earlier one must be read first. */
struct event *lane_next(const struct lane *lane);
void lane_advance(struct lane *lane, uint32_t taken_sequence);

/* Lets go of dropped events, and of all but the first page of those that can be read again. */
void lane_trim(struct lane *lane);

/* Whether the disk has all that the lane knows, and no live event can follow and overtake. */
bool lane_can_be_forgotten(const struct lane *lane, uint64_t stored_receipt);
