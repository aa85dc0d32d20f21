#include "shape/earth.h"

static const double equator_radius_m = 6378137;
static const double eccentricity_squared = 6.69437999014e-3;

/* The two radii of curvature: along the meridian and across it. */
static void radii_at(double latitude, double *meridian_mp, double *normal_mp)
{
    const double sine = sin(latitude * RADIANS_PER_DEGREE);
    const double squeeze = 1 - eccentricity_squared * sine * sine;

    *normal_mp = equator_radius_m / sqrt(squeeze);
    *meridian_mp = *normal_mp * (1 - eccentricity_squared) / squeeze;
}

struct degree_length earth_degree_length(double latitude)
{
    double meridian_m = 0;
    double normal_m = 0;

    radii_at(latitude, &meridian_m, &normal_m);
    return (struct degree_length){
        .north_m = meridian_m * RADIANS_PER_DEGREE,
        .east_m = normal_m * RADIANS_PER_DEGREE * cos(latitude * RADIANS_PER_DEGREE),
    };
}

struct position earth_travel(struct position start, double north_m, double east_m)
{
    double meridian_m = 0;
    double normal_m = 0;

    /* On a sphere, but with each direction scaled by the ellipsoid's curvature at the start. */
    radii_at(start.latitude, &meridian_m, &normal_m);

    const double arc = hypot(north_m / meridian_m, east_m / normal_m);
    const double bearing = atan2(east_m / normal_m, north_m / meridian_m);
    const double from = start.latitude * RADIANS_PER_DEGREE;
    const double sine = sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing);
    const double turn = atan2(sin(bearing) * sin(arc) * cos(from), cos(arc) - sin(from) * sine);

    return (struct position){
        .latitude = asin(fmax(-1, fmin(1, sine))) / RADIANS_PER_DEGREE,
        .longitude = start.longitude + turn / RADIANS_PER_DEGREE,
    };
}

double earth_longitude_near(double longitude, double reference)
{
    if (longitude - reference > 180)
        return longitude - 360;
    return longitude - reference < -180 ? longitude + 360 : longitude;
}
