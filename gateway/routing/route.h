/* How the router makes a route and its steps. */
#pragma once

#include "routing/router.h"

/* Takes over `steps`, also on failure. */
int route_alloc(struct route **routep, const struct destination_config *destination, enum route_source source,
                json_t *steps);

/* Appends {"kind", "result", "text"} and the members of `details`, which it takes over and may be NULL. */
void route_add_step(json_t *steps, const char *kind, const char *result, json_t *details, const char *format,
                    ...) __attribute__((format(printf, 5, 6)));
