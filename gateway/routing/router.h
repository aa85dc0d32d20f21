/* Chooses a call's destination, and says why. */
#pragma once

#include "base/json.h"
#include "config/config.h"
#include "ecrf/location.h"

struct router;

enum route_source {
    ROUTE_FROM_BOUNDARIES,
    ROUTE_FROM_POLICY,
    ROUTE_FROM_DEFAULT,
};

/* Freed with mem_deref(). */
struct route {
    char *uri;
    char *name;
    enum destination_kind kind;
    enum route_source source;
    json_t *steps;
};

/* A location to route by. `source` is what events call it: "msd", "pidf-lo". */
struct route_place {
    const struct location *location;
    const char *source;
};

/* Reads the boundary files. Repairs are warnings; a file that cannot be used is a mistake, and gives EINVAL.
 */
int router_alloc(struct router **routerp, const struct routing_config *config, config_remark_h *remarkh,
                 void *arg);

/* Tries the places in order, then the default, so it fails only for want of memory. `count` may be 0. */
int router_route(struct route **routep, struct router *router, const char *service_urn,
                 const struct route_place *places, size_t count);

/* A route that no look-up chose. Its steps are those of `previous`, which may be NULL, and then `why`. */
int route_to(struct route **routep, const struct destination_config *destination, enum route_source source,
             const struct route *previous, const char *why);

json_t *route_to_json(const struct route *route);
