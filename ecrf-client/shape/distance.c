/* Distances and bearings on a sphere, which is within 0.6 % of the ellipsoid. */
#include "ecrf/shape.h"
#include "shape/earth.h"

static const double mean_radius_m = 6371009;

/* Where `to` lies on the unit sphere, as seen from `from`. */
struct sight {
    double east;
    double north;
    double up;
};

static struct sight look(struct position from, struct position to)
{
    const double start = from.latitude * RADIANS_PER_DEGREE;
    const double end = to.latitude * RADIANS_PER_DEGREE;
    const double turn = (to.longitude - from.longitude) * RADIANS_PER_DEGREE;

    return (struct sight){
        .east = cos(end) * sin(turn),
        .north = cos(start) * sin(end) - sin(start) * cos(end) * cos(turn),
        .up = sin(start) * sin(end) + cos(start) * cos(end) * cos(turn),
    };
}

double position_distance_m(struct position from, struct position to)
{
    const struct sight sight = look(from, to);

    return mean_radius_m * atan2(hypot(sight.east, sight.north), sight.up);
}

double position_bearing_deg(struct position from, struct position to)
{
    const struct sight sight = look(from, to);

    return fmod(atan2(sight.east, sight.north) / RADIANS_PER_DEGREE + 360, 360);
}

double shape_reach_m(const struct shape *shape)
{
    double reach_m = fmax(fmax(shape->radius_m, shape->outer_radius_m),
                          fmax(shape->semi_major_axis_m, shape->semi_minor_axis_m));

    for (size_t i = 0; i < shape->vertex_count; i++)
        reach_m = fmax(reach_m, position_distance_m(shape->centre, shape->vertices[i]));
    return reach_m;
}
