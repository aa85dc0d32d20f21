#include "shape/kinds.h"

#include <math.h>

/* clang-format off */
#define MEASURE(element, field, quantity) {element, #field, QUANTITY_##quantity, offsetof(struct shape, field)}

const struct shape_description shape_descriptions[SHAPE_KIND_COUNT] = {
    [SHAPE_POINT]     = {"Point",     "point",     {{0}}},
    [SHAPE_CIRCLE]    = {"Circle",    "circle",    {MEASURE("radius", radius_m, LENGTH)}},
    [SHAPE_ELLIPSE]   = {"Ellipse",   "ellipse",   {MEASURE("semiMajorAxis", semi_major_axis_m, LENGTH),
                                                    MEASURE("semiMinorAxis", semi_minor_axis_m, LENGTH),
                                                    MEASURE("orientation", orientation_deg, BEARING)}},
    [SHAPE_ARCBAND]   = {"ArcBand",   "arcband",   {MEASURE("innerRadius", inner_radius_m, LENGTH),
                                                    MEASURE("outerRadius", outer_radius_m, LENGTH),
                                                    MEASURE("startAngle", start_angle_deg, BEARING),
                                                    MEASURE("openingAngle", opening_angle_deg, OPENING)}},
    [SHAPE_POLYGON]   = {"Polygon",   "polygon",   {{0}}},
    [SHAPE_SPHERE]    = {"Sphere",    "sphere",    {MEASURE("radius", radius_m, LENGTH)}},
    [SHAPE_ELLIPSOID] = {"Ellipsoid", "ellipsoid", {MEASURE("semiMajorAxis", semi_major_axis_m, LENGTH),
                                                    MEASURE("semiMinorAxis", semi_minor_axis_m, LENGTH),
                                                    MEASURE("verticalAxis", vertical_axis_m, LENGTH),
                                                    MEASURE("orientation", orientation_deg, BEARING)}},
    [SHAPE_PRISM]     = {"Prism",     "prism",     {MEASURE("height", height_m, LENGTH)}},
};
/* clang-format on */

const char *shape_name(enum shape_kind kind)
{
    return shape_descriptions[kind].name;
}

bool position_is_valid(struct position position)
{
    return fabs(position.latitude) <= 90 && fabs(position.longitude) <= 180;
}
