/* The areas of one GeoJSON file, indexed, and which of them a shape belongs to. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/json.h"
#include "base/problem.h"
#include "ecrf/shape.h"

/* For one thread at a time. Freed with mem_deref(). */
struct boundaries;

/* A feature that has land. */
struct area {
    char *label;        /* how messages call it: feature 3 ("Wien") */
    json_t *properties; /* an object; NULL after boundaries_drop_properties() */
    double size_m2;
};

struct area_match {
    size_t area;       /* its index */
    size_t candidates; /* how many areas hold some of the shape */
    bool by_overlap;   /* false if the shape was taken as a point */
    double share;      /* how much of the shape lies in the area, up to 1 */
    double distance_m; /* set by boundaries_nearest() */
};

/* Told of each feature that was repaired or left out. `text` begins with the file and the line. */
typedef void(boundaries_warning_h)(const char *text, void *arg);

/* Builds every index, so that no call pays for one. `warningh` may be NULL. */
int boundaries_load(struct boundaries **boundariesp, const char *path, boundaries_warning_h *warningh,
                    void *arg, struct problem *problem);

/* For another thread, once the properties, which both share, are dropped. */
int boundaries_copy(struct boundaries **copyp, const struct boundaries *boundaries);

size_t boundaries_count(const struct boundaries *boundaries);
const struct area *boundaries_area(const struct boundaries *boundaries, size_t index);

/* Gives back the memory of the properties, which can outweigh the geometry. */
void boundaries_drop_properties(struct boundaries *boundaries);

/*
 * The area that holds most of the shape. A border belongs to both its sides. Among equals the smaller area
 * wins, and then the one earlier in the file. False if there is none.
 */
bool boundaries_find(struct boundaries *boundaries, const struct shape *shape, struct area_match *match);

/* The area nearest to the middle of the shape. False if none is within `limit_m`. */
bool boundaries_nearest(struct boundaries *boundaries, const struct shape *shape, double limit_m,
                        struct area_match *match);
