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

int location_from_fix(struct location **locationp, const struct location_fix *fix)
{
    static const double half_the_earth_m = 2e7;
    const int err = location_from_point(locationp, fix->position.latitude, fix->position.longitude);

    if (err)
        return err;

    struct location *location = *locationp;
    if (fix->radius_m > 0 && fix->radius_m < half_the_earth_m) {
        location->shape.kind = SHAPE_CIRCLE;
        location->shape.radius_m = fix->radius_m;
    }
    if (fix->speed_mps >= 0 && isfinite(fix->speed_mps))
        location->speed_mps = fix->speed_mps;
    if (fix->heading_deg >= 0 && fix->heading_deg < 360)
        location->heading_deg = fix->heading_deg;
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
