/* The inside of a set of boundaries. */
#pragma once

#include <geos_c.h>

#include "ecrf/boundaries.h"

/* As GEOS and GeoJSON have it: x is the longitude and y the latitude. */
struct vertex {
    double x;
    double y;
};

struct box {
    double west;
    double south;
    double east;
    double north;
};

struct land {
    struct area area;
    GEOSGeometry *geometry; /* a valid MultiPolygon */
    double score;           /* during a look-up; above 0 for a candidate */
};

/* One polygon of an area. Each is indexed alone, or Réunion would stretch France's box over Africa. */
struct piece {
    size_t area;
    const GEOSGeometry *polygon;
    struct slabs *slabs;
};

struct boundaries {
    GEOSContextHandle_t geos;
    char geos_error[160];
    struct land *lands;
    size_t count;
    struct piece *pieces;
    size_t piece_count;
    GEOSSTRtree *tree;

    /* Room for look-ups, which therefore cannot fail for want of it. */
    size_t *candidates;
    size_t candidate_count;
    struct vertex *ring;
};

/* Takes over the area's fields and the geometry, also on failure. */
int boundaries_add(struct boundaries *boundaries, struct area area, GEOSGeometry *geometry);

/* Areas of one size, such as the cells of a grid, go by their order in the file. */
bool land_is_smaller(const struct land *land, const struct land *other);

/* A closed ring, borrowed for the call. */
typedef void(ring_h)(const struct vertex *ring, size_t count, bool is_hole, void *arg);

void piece_visit_rings(struct boundaries *boundaries, const struct piece *piece, ring_h *ringh, void *arg);
