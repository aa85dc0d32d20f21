/* Questions about calls, answered from the disk and from what still waits for it. Nothing here waits. */
#pragma once

#include "journal/journal.h"

enum history_topic {
    HISTORY_CALLS,  /* {"calls": [...], "next_cursor": ...}, newest first */
    HISTORY_CALL,   /* one call's summary */
    HISTORY_EVENTS, /* {"events": [...], "next_cursor": ...} */

    /*
     * {"calls": [...], "position": ..., "more": ...}: in the order of those events, the calls that ended
     * unanswered, that follow another or come from the web, or that are an answered callback. One may come
     * more than once.
     */
    HISTORY_LOOSE_ENDS,
};

enum history_state {
    HISTORY_ANY,
    HISTORY_ACTIVE,
    HISTORY_ENDED,
};

struct history_question {
    enum history_topic topic;
    char call_id[JOURNAL_CALL_ID_SIZE]; /* the call; for HISTORY_CALLS empty, or the id to go on after */
    enum history_state state;
    uint32_t after_sequence;
    size_t limit;
    int64_t after_position; /* these two for HISTORY_LOOSE_ENDS: 0, or that of the last answer */
    int64_t since_unix_ms;
};

struct history_query;

/* Called on any thread, under the journal's lock, when the answer is in. It only wakes whoever asked. */
typedef void(history_wake_h)(void *arg);

/* From any thread. Gives NULL without memory. */
struct history_query *history_ask(struct journal *journal, const struct history_question *question,
                                  history_wake_h *wakeh, void *arg);

bool history_is_answered(struct history_query *query);

/*
 * Hands the answer over, once. If the disk failed or has not answered yet, it comes from memory alone and has
 * "partial": true. ENOENT: there is no such call. EIO: only the disk could tell.
 */
int history_take_answer(json_t **answerp, struct history_query *query);

/* At any time. */
void history_free(struct history_query *query);

/* Tells of one call's new events. From any thread; NULL without memory. */
struct history_watch *history_watch(struct journal *journal, const char *call_id, history_wake_h *wakeh,
                                    void *arg);

/* Whether an event has come since this was last asked. */
bool history_watch_take_news(struct history_watch *watch);

/* `watch` may be NULL. */
void history_watch_free(struct history_watch *watch);
