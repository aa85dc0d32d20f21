/* What a shape covers on the map. */
#pragma once

#include "ecrf/shape.h"

/* A ring whose longitudes run on past 180 instead of jumping. The first vertex is not repeated. */
struct outline {
    struct position vertices[SHAPE_MAX_VERTICES];
    size_t count;
};

/* False for a point, and for a shape that reaches a pole, which no ring of latitudes and longitudes bounds.
 */
bool shape_outline(const struct shape *shape, struct outline *outline);

/* The centre; but for an arc band the middle of the band, since the caller is not at the antenna. */
struct position shape_middle(const struct shape *shape);

/* The area centroid on the plane of latitude and longitude; the mean of the vertices if there is no area. */
struct position ring_centroid(const struct position *vertices, size_t count);
