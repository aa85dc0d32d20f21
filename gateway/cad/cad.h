/* Delivers the journal's events to the dispatch system, with a thread for each webhook. */
#pragma once

#include "journal/journal.h"

struct cad;

/* mem_deref() stops it, and must come before the journal's. */
int cad_start(struct cad **cadp, const struct cad_config *config, struct journal *journal,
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

/* From any thread. */
size_t cad_webhook_count(const struct cad *cad);
void cad_get_webhook_status(struct cad *cad, size_t index, struct webhook_status *status);
