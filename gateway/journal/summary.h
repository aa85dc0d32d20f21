/* What a call's events add up to. */
#pragma once

#include "journal/event.h"

/* `events` are one call's, in order, and at least one. docs/cad-interface.md describes the result. */
json_t *summary_of_call(const struct event_list *events);
