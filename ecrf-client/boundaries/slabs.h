/*
 * Whether a polygon holds a point, exactly. The edges are sorted into slabs from south to north, so that one
 * answer reads one short stretch of memory. GEOS's own index is a tree, which leaves the processor's cache as
 * a map grows, and is larger.
 */
#pragma once

#include "boundaries/private.h"

/* mem_deref() it. NULL for want of memory. */
struct slabs *slabs_alloc(struct boundaries *boundaries, const struct piece *piece);

/* A point on the border is held. */
bool slabs_hold(const struct slabs *slabs, GEOSContextHandle_t geos, struct vertex point);
