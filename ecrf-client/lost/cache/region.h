/* A service boundary as the cache keeps it: compact, and quick to ask. */
#pragma once

#include "ecrf/lost_message.h"

/* Never changed once made; shared with mem_ref() and freed with mem_deref(). */
struct region;

/* Of the parts that have this profile. NULL if there is none. */
struct region *lost_region_alloc(const struct lost_boundary *boundary, enum lost_profile profile);

/* In bytes. `region` may be NULL, here and below. */
size_t lost_region_size(const struct region *region);

/* Whether all of the location is inside, so that the server could not have answered otherwise. */
bool lost_region_holds(const struct region *region, const struct location *location);

/* Whether some of the location may be inside. */
bool lost_region_touches(const struct region *region, const struct location *location);

bool lost_region_equals(const struct region *region, const struct region *other);
