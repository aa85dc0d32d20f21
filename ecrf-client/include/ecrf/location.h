/* Where someone is: a shape, a civic address, or both. docs/location.md describes what is read. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/json.h"
#include "base/problem.h"
#include "ecrf/shape.h"

enum {
    LOCATION_MAX_PIDF_SIZE = 256 * 1024,
};

/* Never changed once made; shared with mem_ref() and freed with mem_deref(). */
struct location;

/* ERANGE if that is no place on earth. */
int location_from_point(struct location **locationp, double latitude, double longitude);

/* What a device says of itself. A number that it does not know is NAN. */
struct location_fix {
    struct position position;
    double radius_m;
    double speed_mps;
    double heading_deg;
};

/* ERANGE as above. Of the other numbers, one that makes no sense counts as unknown. */
int location_from_fix(struct location **locationp, const struct location_fix *fix);

/* EBADMSG if the document is broken or holds no usable location. `problem` quotes no position. */
int location_from_pidf(struct location **locationp, const void *xml, size_t size, struct problem *problem);

bool location_has_shape(const struct location *location);

/* NULL for an address alone. It lives as long as the location. */
const struct shape *location_shape(const struct location *location);

/* RFC 6881 SP-21 and SP-23: the methods Derived and Default count only when there is no other location. */
bool location_is_last_resort(const struct location *location);

json_t *location_to_json(const struct location *location);
