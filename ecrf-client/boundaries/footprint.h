/*
 * Measures how much of a caller's shape lies inside a ring.
 *
 * The shape is cut into thin bands from south to north, and one pass over the ring's edges adds up the
 * overlap. GEOS's intersection is exact, but the caller would choose its cost, and it refuses a ring that
 * crosses itself.
 */
#pragma once

#include "boundaries/private.h"
#include "shape/geometry.h"

enum {
    FOOTPRINT_BANDS = 256,
    FOOTPRINT_MAX_CROSSINGS = 8, /* with more in one band, the gaps between them count as part of the shape */
};

struct band {
    double crossings[FOOTPRINT_MAX_CROSSINGS]; /* longitudes from the west; the shape is between each pair */
    size_t count;
    bool gapless;
    double weight; /* the share of the shape in one square degree of this band */
};

struct footprint {
    struct box box;
    double band_height;
    struct band bands[FOOTPRINT_BANDS];
};

/* False if the outline encloses next to nothing. */
bool footprint_make(struct footprint *footprint, const struct outline *outline);

/* From 0 to 1. `shift` is added to the ring's longitudes, for a shape that runs on past 180. */
double footprint_share(const struct footprint *footprint, const struct vertex *ring, size_t count,
                       double shift);
