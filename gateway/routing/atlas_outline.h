/* The atlas as a picture. */
#pragma once

#include "routing/atlas.h"

/* A GeoJSON FeatureCollection of all areas, simplified for a map. Each has the property `name`. */
json_t *atlas_outline(struct atlas *atlas);
