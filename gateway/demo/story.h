/* Tells a person what each party of the demo sees, a line at a time. */
#pragma once

#include <stdbool.h>

#include "base/json.h"

void story_line(const char *party, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Starts as zeroes. Release `early` at the end. */
struct story {
    bool is_routed; /* the home gateway has told where the latest call went */
    json_t *early;  /* Austria's events that have overtaken that */
};

/* What the CAD makes of one event. Some are not worth a line. */
void story_event(struct story *story, const json_t *event);
