/* The calls that ended without an answer, gathered from the journal. For the API's thread; nothing waits. */
#pragma once

#include "journal/history.h"

struct abandoned;

/* Reads which calls were dismissed. Freed with mem_deref(). */
int abandoned_alloc(struct abandoned **abandonedp, struct journal *journal, const char *data_dir);

/* Takes in what the journal has answered, and asks for what came after. Older calls are forgotten. */
void abandoned_refresh(struct abandoned *abandoned, uint32_t window_ms);

/* The newest first. */
json_t *abandoned_to_json(const struct abandoned *abandoned);

/* Does nothing to a call that is not listed. */
void abandoned_dismiss(struct abandoned *abandoned, const char *call_id);
