/* A destination that has been chosen for a call, and why. */
#pragma once

#include "config/destination.h"
#include "ecrf/location.h"
#include "ecrf/trace.h"

enum route_source {
    ROUTE_FROM_BOUNDARIES,
    ROUTE_FROM_ECRF,
    ROUTE_FROM_FOREST_GUIDE,
    ROUTE_FROM_POLICY,
    ROUTE_FROM_DEFAULT,
};

/* Freed with mem_deref(). */
struct route {
    char *uri;
    char *name;
    enum destination_kind kind;
    enum route_source source;
    struct trace *trace; /* shared by all routes of one round */
};

/* A location to route by. `source` is what events call it: "msd", "pidf-lo". */
struct route_place {
    const struct location *location;
    const char *source;
};

int route_alloc(struct route **routep, const struct destination_config *destination, enum route_source source,
                struct trace *trace);

/* What `ng112 route --json` prints, and the data of ng112.call.routed. */
json_t *route_to_json(const struct route *route);
