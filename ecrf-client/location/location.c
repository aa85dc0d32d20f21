#include "location/private.h"

#include <errno.h>
#include <math.h>
#include <strings.h>

#include "base/libre.h"
#include "ecrf/location_xml.h"

static void destroy(void *arg)
{
    struct location *location = arg;

    mem_deref(location->shape.vertices);
    mem_deref(location->method);
    json_decref(location->civic);
}

struct location *location_alloc(void)
{
    struct location *location = mem_zalloc(sizeof(*location), destroy);

    if (location) {
        location->confidence_percent = NAN;
        location->speed_mps = NAN;
        location->heading_deg = NAN;
    }
    return location;
}

int location_from_point(struct location **locationp, double latitude, double longitude)
{
    const struct position position = {.latitude = latitude, .longitude = longitude};

    if (!position_is_valid(position))
        return ERANGE;

    struct location *location = location_alloc();
    if (!location)
        return ENOMEM;
    location->has_shape = true;
    location->shape = (struct shape){.kind = SHAPE_POINT, .centre = position};
    *locationp = location;
    return 0;
}

bool location_has_shape(const struct location *location)
{
    return location && location->has_shape;
}

const struct shape *location_shape(const struct location *location)
{
    return location_has_shape(location) ? &location->shape : NULL;
}

const json_t *location_civic(const struct location *location)
{
    return location ? location->civic : NULL;
}

bool location_is_last_resort(const struct location *location)
{
    return location && location->method &&
           (strcasecmp(location->method, "Derived") == 0 || strcasecmp(location->method, "Default") == 0);
}
