/* The gateway's own boundaries: all layers of routing.boundaries. */
#pragma once

#include "config/config.h"
#include "routing/route.h"

/* Any thread may load one, and then hand it over. Freed with mem_deref(). */
struct atlas;

/* Its texts live as long as the atlas. */
struct atlas_match {
    struct destination_config destination;
    const char *domain; /* in place of a URI: the LoST server that knows this area */
};

/* Repairs are warnings; a file that cannot be used is a mistake, and gives EINVAL. */
int atlas_load(struct atlas **atlasp, const struct config *config, config_remark_h *remarkh, void *arg);

bool atlas_is_empty(const struct atlas *atlas);

/* The area that holds the place, for this service or a more general one. */
bool atlas_find(struct atlas *atlas, const char *service_urn, const struct route_place *place,
                struct trace *trace, struct atlas_match *match);

/* The same for an area within routing.snap_m. */
bool atlas_snap(struct atlas *atlas, const char *service_urn, const struct route_place *place,
                struct trace *trace, struct atlas_match *match);
