/* Who has called lately: the only people whom the gateway will call back. It outlasts a restart. */
#pragma once

#include "esrp/classify.h"
#include "journal/journal.h"

struct recent_calls;

struct recent_call {
    char id[JOURNAL_CALL_ID_SIZE];
    char number[PHONE_NUMBER_SIZE];
    bool dialable;
    bool ecall;
    bool callback;
    bool typed; /* the number is a web caller's own word */
    int64_t
        called_unix_ms; /* for a callback, of the call that it returns: calling back opens no new window */
    enum destination_kind kind;
    char *destination; /* the URI to which it was routed last, or NULL */
};

/* Starts reading the window's calls from the journal. Freed with mem_deref(), before the journal. */
int recent_calls_alloc(struct recent_calls **recentp, struct journal *journal, uint32_t window_ms);

/* Keeps a copy, without `destination`. */
void recent_calls_add(struct recent_calls *recent, const struct recent_call *call);

/* Each gives NULL for a call outside the window. The result holds until the next recent_calls_add(). */
struct recent_call *recent_calls_by_id(const struct recent_calls *recent, const char *id);

/* The latest incoming call from this number, however its international prefix is written. */
const struct recent_call *recent_calls_by_number(const struct recent_calls *recent, const char *number,
                                                 bool dialable_only);

/* Long enough to be a subscriber's, and no service's. */
bool recent_call_has_whole_number(const struct recent_call *call);

/* Each text may be NULL. */
void recent_call_set_caller(struct recent_call *call, const char *number, bool asserted, const char *uri);
void recent_call_set_destination(struct recent_call *call, const char *uri, enum destination_kind kind);
