/* A location as the CAD gets it. */
#include <math.h>

#include "base/clock.h"
#include "location/private.h"
#include "shape/kinds.h"

static void set_if_given(json_t *object, const char *key, double number)
{
    if (!isfinite(number))
        return;

    /* A radius of 12 is written 12, not 12.0. */
    const bool whole = fabs(number) < 1e9 && number == trunc(number);
    (void)json_object_set_new(object, key, whole ? json_integer((json_int_t)number) : json_real(number));
}

static json_t *position_to_json(struct position position)
{
    return json_pack("{s:f, s:f}", "latitude", position.latitude, "longitude", position.longitude);
}

static void add_shape(json_t *object, const struct shape *shape)
{
    (void)json_object_set_new(object, "shape", json_string(shape_name(shape->kind)));
    (void)json_object_update_new(object, position_to_json(shape->centre));
    if (shape->has_altitude)
        set_if_given(object, "altitude_m", shape->altitude_m);
    for (const struct measure *measure = shape_descriptions[shape->kind].measures; measure->element;
         measure++)
        set_if_given(object, measure->field, *(const double *)((const char *)shape + measure->offset));
    if (shape->vertex_count == 0)
        return;

    json_t *vertices = json_array();
    for (size_t i = 0; i < shape->vertex_count; i++)
        (void)json_array_append_new(vertices, position_to_json(shape->vertices[i]));
    (void)json_object_set_new(object, "vertices", vertices);
}

json_t *location_to_json(const struct location *location)
{
    json_t *object = json_pack("{s:n, s:n, s:n}", "shape", "latitude", "longitude");
    char time[CLOCK_TEXT_SIZE];

    if (location->has_shape)
        add_shape(object, &location->shape);

    /* A copy, since the result goes to other threads. */
    (void)json_object_set_new(object, "civic",
                              location->civic ? json_deep_copy(location->civic) : json_null());
    if (location->method)
        (void)json_object_set_new(object, "method", json_from_text(location->method));
    set_if_given(object, "confidence_percent", location->confidence_percent);
    set_if_given(object, "speed_mps", location->speed_mps);
    set_if_given(object, "heading_deg", location->heading_deg);
    if (location->unix_ms)
        (void)json_object_set_new(object, "timestamp", json_string(clock_format(time, location->unix_ms)));
    return object;
}
