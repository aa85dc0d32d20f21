/* What the gateway adds to a call for an ng112 destination, forwarded or bridged. */
#pragma once

#include "call/call.h"

/*
 * Whole lines, to follow those that came: the identifiers that were missing, History-Info up to this try at
 * `uri`, and references to the caller's location. `adds_value` says that the sender adds a PIDF-LO of its
 * own.
 */
int onward_headers_make(char **headersp, struct call *call, const char *uri, bool adds_value);
