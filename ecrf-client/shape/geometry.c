#include "shape/geometry.h"

#include "shape/earth.h"

enum {
    ARC_STEPS = 96, /* the chords of a circle then stay within 0.06 % of its radius */
};

static void add_ellipse(struct outline *outline, struct position centre, double major_m, double minor_m,
                        double orientation_deg)
{
    const double north = cos(orientation_deg * RADIANS_PER_DEGREE);
    const double east = sin(orientation_deg * RADIANS_PER_DEGREE);

    for (int step = 0; step < ARC_STEPS; step++) {
        const double along_m = major_m * cos(2 * M_PI * step / ARC_STEPS);
        const double across_m = minor_m * sin(2 * M_PI * step / ARC_STEPS);

        outline->vertices[outline->count++] =
            earth_travel(centre, along_m * north - across_m * east, along_m * east + across_m * north);
    }
}

static struct position at_bearing(struct position centre, double distance_m, double bearing_deg)
{
    return earth_travel(centre, distance_m * cos(bearing_deg * RADIANS_PER_DEGREE),
                        distance_m * sin(bearing_deg * RADIANS_PER_DEGREE));
}

static void add_arc(struct outline *outline, struct position centre, double radius_m, double start_deg,
                    double sweep_deg)
{
    for (int step = 0; step <= ARC_STEPS; step++)
        outline->vertices[outline->count++] =
            at_bearing(centre, radius_m, start_deg + sweep_deg * step / ARC_STEPS);
}

static void add_ring(struct outline *outline, const struct position *vertices, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        outline->vertices[outline->count++] = (struct position){
            .latitude = vertices[i].latitude,
            .longitude = earth_longitude_near(vertices[i].longitude, vertices[0].longitude),
        };
    }
}

static bool reaches_a_pole(const struct shape *shape)
{
    const double reach_m = fmax(fmax(shape->radius_m, shape->outer_radius_m),
                                fmax(shape->semi_major_axis_m, shape->semi_minor_axis_m));

    return fabs(shape->centre.latitude) + reach_m / earth_degree_length(shape->centre.latitude).north_m >= 90;
}

bool shape_outline(const struct shape *shape, struct outline *outline)
{
    outline->count = 0;
    if (shape->kind == SHAPE_POINT || reaches_a_pole(shape))
        return false;

    switch (shape->kind) {
    case SHAPE_CIRCLE:
    case SHAPE_SPHERE:
        add_ellipse(outline, shape->centre, shape->radius_m, shape->radius_m, 0);
        break;
    case SHAPE_ELLIPSE:
    case SHAPE_ELLIPSOID:
        add_ellipse(outline, shape->centre, shape->semi_major_axis_m, shape->semi_minor_axis_m,
                    shape->orientation_deg);
        break;
    case SHAPE_ARCBAND:
        add_arc(outline, shape->centre, shape->outer_radius_m, shape->start_angle_deg,
                shape->opening_angle_deg);
        add_arc(outline, shape->centre, shape->inner_radius_m,
                shape->start_angle_deg + shape->opening_angle_deg, -shape->opening_angle_deg);
        break;
    default:
        add_ring(outline, shape->vertices, shape->vertex_count);
        break;
    }
    return outline->count > 0;
}

struct position shape_middle(const struct shape *shape)
{
    if (shape->kind != SHAPE_ARCBAND)
        return shape->centre;

    struct position middle = at_bearing(shape->centre, (shape->inner_radius_m + shape->outer_radius_m) / 2,
                                        shape->start_angle_deg + shape->opening_angle_deg / 2);
    middle.longitude = earth_longitude_near(middle.longitude, 0);
    return middle;
}

/* Measured from the first vertex, or rounding would swamp the area of a ring the size of a house. */
static struct position offset_of(const struct position *vertices, size_t index)
{
    return (struct position){
        .latitude = vertices[index].latitude - vertices[0].latitude,
        .longitude = earth_longitude_near(vertices[index].longitude - vertices[0].longitude, 0),
    };
}

struct position ring_centroid(const struct position *vertices, size_t count)
{
    struct position moment = {0, 0};
    struct position mean = {0, 0};
    double twice_area = 0;
    double reach = 0;

    for (size_t i = 0; i < count; i++) {
        const struct position from = offset_of(vertices, i);
        const struct position to = offset_of(vertices, (i + 1) % count);
        const double cross = from.longitude * to.latitude - to.longitude * from.latitude;

        twice_area += cross;
        moment.latitude += (from.latitude + to.latitude) * cross / 3;
        moment.longitude += (from.longitude + to.longitude) * cross / 3;
        mean.latitude += from.latitude / (double)count;
        mean.longitude += from.longitude / (double)count;
        reach = fmax(reach, hypot(from.latitude, from.longitude));
    }

    /* The loops of a ring that crosses itself cancel out, which can throw the centroid far outside it. */
    const bool has_area = fabs(twice_area) > 1e-9 * reach * reach &&
                          hypot(moment.latitude, moment.longitude) <= reach * fabs(twice_area);
    const double north = has_area ? moment.latitude / twice_area : mean.latitude;
    const double east = has_area ? moment.longitude / twice_area : mean.longitude;

    return (struct position){
        .latitude = fmax(-90, fmin(90, vertices[0].latitude + north)),
        .longitude = earth_longitude_near(vertices[0].longitude + east, 0),
    };
}
