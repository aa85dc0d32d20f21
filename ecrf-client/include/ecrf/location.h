/* Where someone is: a shape, a civic address, or both. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/json.h"
#include "base/problem.h"

/* Never changed once made; shared with mem_ref() and freed with mem_deref(). */
struct location;

int location_from_point(struct location **locationp, double latitude, double longitude);

/* EBADMSG if the document is broken or holds no usable location. */
int location_from_pidf(struct location **locationp, const void *xml, size_t size, struct problem *problem);

bool location_has_shape(const struct location *location);

/* RFC 6881 SP-21 and SP-23: a location with the method Derived or Default counts only when there is no other.
 */
bool location_is_last_resort(const struct location *location);

json_t *location_to_json(const struct location *location);
