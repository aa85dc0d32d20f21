/* The gateway's own boundaries: all layers of routing.boundaries. */
#pragma once

#include "config/config.h"
#include "routing/route.h"

/* Any thread may load one, and then hand it over: a look-up writes to it. Freed with mem_deref(). */
struct atlas;

/* Its texts live as long as the atlas. */
struct atlas_match {
    struct destination_config destination;
    const char *domain; /* in place of a URI: the LoST server that knows this area */

    const char *service;        /* the layer's: the one called, or a more general one */
    const char *service_number; /* may be NULL */
    size_t layer;               /* these two tell areas apart */
    size_t area;
    civic_set civic_elements; /* those by which an address matched; none for a shape */
};

/* Repairs are warnings; a file that cannot be used is a mistake, and gives EINVAL. */
int atlas_load(struct atlas **atlasp, const struct config *config, config_remark_h *remarkh, void *arg);

/*
 * With lost_server.listen set, an atlas is loaded with a copy that shares nothing with it. The first to ask
 * gets that copy, for the server's thread; after that, NULL.
 */
struct atlas *atlas_take_twin(struct atlas *atlas);

bool atlas_is_empty(const struct atlas *atlas);

/* The area that holds the place, for this service or a more general one. `trace` may be NULL. */
bool atlas_find(struct atlas *atlas, const char *service_urn, const struct route_place *place,
                struct trace *trace, struct atlas_match *match);

/* The same for an area within routing.snap_m. */
bool atlas_snap(struct atlas *atlas, const char *service_urn, const struct route_place *place,
                struct trace *trace, struct atlas_match *match);
