/* The abandoned calls that need no call back, kept in data_dir. Losing them only lists the calls again. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct dismissals;

/* Reads the file. mem_deref() waits for what is still to be written. */
int dismissals_alloc(struct dismissals **dismissalsp, const char *data_dir);
bool dismissals_include(const struct dismissals *dismissals, const char *call_id);

/* Keeps the last `most`. A passing thread writes them. */
void dismissals_add(struct dismissals *dismissals, const char *call_id, size_t most);
