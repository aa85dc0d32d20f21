/*
 * Which of the spool's slots each webhook has, across reloads. Private to the journal; all of it needs the
 * spool's lock.
 *
 * A sink that leaves the configuration keeps its slot until its deliverer has stopped and all that concerns
 * it is on disk. From then on it is like one that an earlier run has left behind.
 */
#pragma once

#include "journal/spool.h"

/* How a configured sink is recognised as an earlier one, the surest way first. */
enum likeness {
    SAME_NAME_AND_ADDRESS,
    SAME_ADDRESS,
    SAME_NAME,
    LIKENESS_COUNT,
};

/* The writer's copy of the slots in use, which it reads without the lock. */
struct roster {
    unsigned version;
    struct sink_label labels[SPOOL_MAX_SINKS];
    unsigned used; /* a bit for each slot */
};

/* `slots` gets one for each webhook. After an error nothing has changed. */
int roster_assign(struct spool *spool, const struct cad_config *config, size_t slots[SPOOL_MAX_SINKS],
                  struct problem *problem);

/* For the writer, between two batches. */
void roster_free_finished_slots(struct spool *spool);

/* Brings a copy up to date. Returns whether it has changed. */
bool roster_update(struct roster *roster, const struct spool *spool);
void roster_clear(struct roster *roster);
