/* Delivers the journal's events to the dispatch system, with a thread for each webhook. */
#pragma once

#include "journal/journal.h"

struct cad;

/* Webhooks that have been removed, and get a last second. mem_deref(), on any thread, waits for that. */
struct cad_leavers;

/* It reads `config` until it is given another. mem_deref() stops it, and must come before the journal's. */
int cad_start(struct cad **cadp, const struct cad_config *config, struct journal *journal,
              struct problem *problem);

/*
 * Never waits. The leavers must be freed before the next call, and before `cad`. After an error nothing has
 * changed.
 */
int cad_reconfigure(struct cad *cad, const struct cad_config *config, struct cad_leavers **leaversp,
                    struct problem *problem);

struct webhook_status {
    const char *name;
    uint64_t backlog;          /* events that it has yet to take */
    uint64_t delivered;        /* since the start, like `failures` */
    uint64_t failures;         /* of single attempts */
    bool failing;              /* some event has been tried in vain and still waits */
    struct problem last_error; /* empty if there was none */
    int64_t last_error_unix_ms;
};

typedef void(webhook_status_h)(const struct webhook_status *status, void *arg);

/* From any thread, in the order of the configuration. */
void cad_visit_webhooks(struct cad *cad, webhook_status_h *statush, void *arg);
