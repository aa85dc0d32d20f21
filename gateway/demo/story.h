/* Tells a person what each party of the demo sees, a line at a time. */
#pragma once

#include "base/json.h"

void story_line(const char *party, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* What the CAD makes of one event. Some are not worth a line. */
void story_event(const json_t *event);
