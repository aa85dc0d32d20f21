/*
 * What a LoST server tells of the atlas beyond one match. Clients cache by a boundary, so none that is given
 * here holds a place that would be routed elsewhere.
 */
#pragma once

#include "ecrf/contour.h"
#include "routing/atlas.h"

size_t atlas_layer_count(const struct atlas *atlas);
const char *atlas_layer_service(const struct atlas *atlas, size_t layer);

/* Whether this layer alone has an area for the place. */
bool atlas_layer_holds(struct atlas *atlas, size_t layer, const struct location *location);

/* `match` is what atlas_find() gives for this service at this position. ENOENT if there is no contour. */
int atlas_contour(struct contour **contourp, struct atlas *atlas, const char *service_urn,
                  const struct atlas_match *match, struct position position, size_t max_vertices);

/* The same for an address: those of its elements that decide the match. NULL if they do not decide it. */
json_t *atlas_civic_boundary(const struct atlas *atlas, const char *service_urn,
                             const struct atlas_match *match, const json_t *civic);
