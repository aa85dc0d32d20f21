/* Starts alternatives in order: the next when one has failed, and also when one is slow. */
#pragma once

#include "base/libre.h"

enum race_start {
    RACE_FAILED,
    RACE_RUNNING,
    RACE_LAGGING, /* running, but not worth waiting for alone */
};

typedef enum race_start(race_start_h)(size_t index, void *arg);

struct race {
    size_t count;
    uint32_t hedge_ms;
    uint64_t deadline_ms; /* shortens the hedge, so that every alternative gets a share of the time */
    race_start_h *starth;
    void *arg;

    size_t started;
    size_t running;
    struct tmr timer;
};

/* Starts the next alternative. Both return whether any is running. */
bool lost_race_advance(struct race *race);
bool lost_race_note_failure(struct race *race);

/* No further one starts. May be called from the handler. */
void lost_race_stop(struct race *race);
