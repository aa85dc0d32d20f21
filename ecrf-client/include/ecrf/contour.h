/* The land around a caller that surely routes as the caller does: what LoST calls a service boundary. */
#pragma once

#include "ecrf/boundaries.h"
#include "ecrf/lost_message.h"

/* Freed with mem_deref(). */
struct contour {
    struct lost_polygon polygon; /* of the one ring */
    struct lost_ring ring;       /* its first vertex is not repeated */
    struct position vertices[];
};

struct contour_question {
    struct boundaries *boundaries;
    size_t area;
    struct position position;          /* which boundaries_find() gives to that area */
    struct boundaries *const *earlier; /* the files that are asked first */
    size_t earlier_count;
    size_t max_vertices;
};

/*
 * The polygon of the area that holds the position, less the land that a smaller area or an earlier file
 * takes. One with holes is split, and one with too many vertices is cut down to a cell of a fixed grid.
 * ENOENT if none can be given.
 */
int contour_make(struct contour **contourp, const struct contour_question *question);

bool contour_holds(const struct contour *contour, struct position position);

/* The point by which a shape's contour is chosen. */
struct position contour_anchor(const struct shape *shape);
