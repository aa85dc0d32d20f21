/* The maps and the points of the look-up benchmark. They are made with GEOS alone, which also checks the
 * answers. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include <geos_c.h>

#include "ecrf/shape.h"

enum {
    MAP_FACTOR = 10,
};

enum point_kind {
    POINTS_ON_LAND,
    POINTS_NEAR_BORDERS,
    POINTS_OUTSIDE,
    POINT_KINDS,
};

/* A map is a collection with one member for each area. These end the program if they fail. */
GEOSGeometry *map_read(const char *path);
void map_write(const GEOSGeometry *map, const char *path);

/* The same land, each area cut into MAP_FACTOR strips. */
GEOSGeometry *map_cut(const GEOSGeometry *map);

/* MAP_FACTOR smaller copies side by side, and so that many times the vertices too. */
GEOSGeometry *map_repeat(const GEOSGeometry *map);
struct position map_position_in_copy(struct position position, size_t copy);

/* Always the same ones, in no order. */
void map_scatter(struct position *points, size_t count, const GEOSGeometry *map, enum point_kind kind);

/* Without any index: whether this area holds the point, or for SIZE_MAX that none does. */
bool map_agrees(const GEOSGeometry *map, struct position position, size_t area);
