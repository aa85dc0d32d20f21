/* How the journal is doing, for monitoring. From any thread, and without touching the disk. */
#pragma once

#include "journal/journal.h"

struct journal_health {
    bool writable;
    struct problem trouble; /* why not */
    struct problem warning; /* empty, or what this run found that needs a person */
    uint64_t appended_events;
    uint64_t unwritten_events;
    uint64_t dropped_events;
};

void journal_get_health(struct journal *journal, struct journal_health *health);
