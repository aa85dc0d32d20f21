/* Between degrees and metres on the WGS 84 ellipsoid. */
#pragma once

#include <math.h>

#include "ecrf/shape.h"

#define RADIANS_PER_DEGREE (M_PI / 180)

/* The length of a degree at some latitude. */
struct degree_length {
    double north_m;
    double east_m;
};

struct degree_length earth_degree_length(double latitude);

/* Where one arrives along a great circle. The longitude is not wrapped, so it may pass 180. */
struct position earth_travel(struct position start, double north_m, double east_m);

/* The same meridian as `longitude`, written within 180 degrees of `reference`. */
double earth_longitude_near(double longitude, double reference);
