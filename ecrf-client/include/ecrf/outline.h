/* An area's border, for drawing. */
#pragma once

#include "ecrf/boundaries.h"

/*
 * A GeoJSON MultiPolygon that strays from the area by no more than `tolerance_deg`, and lacks the islands and
 * holes that are smaller. Its vertices are added to `*verticesp`. NULL for want of memory.
 */
json_t *boundaries_outline(struct boundaries *boundaries, size_t area, double tolerance_deg,
                           size_t *verticesp);
