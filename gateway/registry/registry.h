/* Asks the PSAP's vehicle registry about a VIN, on the SIP thread. No call waits for it. */
#pragma once

#include "config/config.h"
#include "journal/journal.h"

/* docs/call-taker-data.md lists these. */
enum {
    REGISTRY_MAX_RECORD_SIZE = 64 * 1024,
    REGISTRY_MAX_RECORD_DEPTH = 16,
    REGISTRY_MAX_LOOK_UPS = 64,
};

struct registry;

/*
 * Gives NULL if no registry is configured. It reads `config` until it is given another. mem_deref() it before
 * the CAD's side stops: the look-ups under way then fail, each with its event.
 */
int registry_alloc(struct registry **registryp, const struct registry_config *config);

/* Like registry_alloc() where there is none yet. Look-ups under way end as they began. */
int registry_reconfigure(struct registry **registryp, const struct registry_config *config);

/*
 * Appends ng112.vehicle.found or ng112.vehicle.failed to `record`, and holds a reference to it until then.
 * Does nothing if `registry` is NULL.
 */
void registry_look_up(struct registry *registry, struct journal_call *record, const char *vin);
