/* The record of every call, and the only source of what the CAD learns. This is its writing side. */
#pragma once

#include "base/json.h"
#include "base/problem.h"
#include "config/config.h"

enum {
    JOURNAL_CALL_ID_SIZE = 33,
    JOURNAL_DISK_DEADLINE_MS = 500,
};

struct journal;

/* One call's place in the journal. */
struct journal_call;

/* A wait for the disk. mem_deref() ends the wait, not the write. */
struct journal_wait;

/* Called once, on the loop that opened the journal, and never from inside journal_await(). */
typedef void(journal_stored_h)(bool stored, void *arg);

/*
 * Also closes the calls that a crash left open. A full or broken disk is no failure: events are then kept in
 * memory. mem_deref() writes what is left. All functions here belong to the thread that opened the journal.
 */
int journal_open(struct journal **journalp, const struct config *config, struct problem *problem);

/* Gives the call a new id, of letters and digits. Freed with mem_deref(). */
int journal_call_alloc(struct journal_call **callp, struct journal *journal);
const char *journal_call_id(const struct journal_call *call);

/* Never waits. `type` is in full, such as "ng112.call.started". Takes over the reference to `data`. */
void journal_append(struct journal_call *call, const char *type, json_t *data);

/* Tells when all that was appended so far is safe on disk, or within JOURNAL_DISK_DEADLINE_MS that it is not.
 */
int journal_await(struct journal_wait **waitp, struct journal_call *call, journal_stored_h *storedh,
                  void *arg);
