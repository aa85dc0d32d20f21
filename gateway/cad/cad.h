/* Delivers the journal's events to the dispatch system, on a thread of its own. */
#pragma once

#include "journal/journal.h"

struct cad;

/* mem_deref() stops it, and must come before the journal's. */
int cad_start(struct cad **cadp, const struct cad_config *config, struct journal *journal,
              struct problem *problem);
