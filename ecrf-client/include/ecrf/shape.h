/* The eight shapes of RFC 5491, on WGS 84. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    SHAPE_MAX_VERTICES = 1024,
};

enum shape_kind {
    SHAPE_POINT,
    SHAPE_CIRCLE,
    SHAPE_ELLIPSE,
    SHAPE_ARCBAND,
    SHAPE_POLYGON,
    SHAPE_SPHERE,
    SHAPE_ELLIPSOID,
    SHAPE_PRISM,
};

/* In degrees. */
struct position {
    double latitude;
    double longitude;
};

/* Only the measures of its kind are set. Angles run clockwise from true north. */
struct shape {
    enum shape_kind kind;
    struct position centre; /* of an arc band, the antenna; of a polygon or prism, the centroid */
    bool has_altitude;
    double altitude_m;

    double radius_m;

    double semi_major_axis_m;
    double semi_minor_axis_m;
    double vertical_axis_m;
    double orientation_deg;

    double inner_radius_m;
    double outer_radius_m;
    double start_angle_deg;
    double opening_angle_deg;

    struct position *vertices; /* the first is not repeated at the end */
    size_t vertex_count;
    double height_m;
};

/* Whether both numbers are finite and in range. */
bool position_is_valid(struct position position);

/* Along the great circle, to within 0.6 %. The bearing is the one at the start, from 0 up to 360. */
double position_distance_m(struct position from, struct position to);
double position_bearing_deg(struct position from, struct position to);

/* How far from its centre the shape extends at most, on the ground. */
double shape_reach_m(const struct shape *shape);

/* "point", "circle" and so on, as in JSON. */
const char *shape_name(enum shape_kind kind);
