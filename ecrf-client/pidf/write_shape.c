/* A shape as GML (RFC 5491). */
#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "location/compose.h"
#include "pidf/pidf.h"
#include "shape/earth.h"

#define GML_NAMESPACE   "http://www.opengis.net/gml"
#define SHAPE_NAMESPACE "http://www.opengis.net/pidflo/1.0"

const char *pidf_format_number(char text[PIDF_NUMBER_SIZE], double number)
{
    (void)snprintf(text, PIDF_NUMBER_SIZE, "%.15g", number);

    /* Not every reader knows exponents, and this is still under a millimetre. */
    if (strstr(text, "e-"))
        (void)snprintf(text, PIDF_NUMBER_SIZE, "%.12f", number);
    return text;
}

static xmlNode *add_gml(struct composer *composer, xmlNode *parent, const char *name, const char *text)
{
    return compose_in(composer, compose_child(composer, parent, name, text), "gml", GML_NAMESPACE);
}

static void add_pos(struct composer *composer, xmlNode *parent, const struct shape *shape,
                    struct position position)
{
    char numbers[3][PIDF_NUMBER_SIZE];
    char text[sizeof(numbers)];

    (void)snprintf(text, sizeof(text), "%s %s%s%s", pidf_format_number(numbers[0], position.latitude),
                   pidf_format_number(numbers[1], position.longitude), shape->has_altitude ? " " : "",
                   shape->has_altitude ? pidf_format_number(numbers[2], shape->altitude_m) : "");
    (void)add_gml(composer, parent, "pos", text);
}

static bool runs_clockwise(const struct shape *shape)
{
    const struct position first = shape->vertices[0];
    double area = 0;

    for (size_t i = 2; i < shape->vertex_count; i++) {
        const struct position from = shape->vertices[i - 1];
        const struct position to = shape->vertices[i];

        area += earth_longitude_near(from.longitude - first.longitude, 0) * (to.latitude - first.latitude) -
                earth_longitude_near(to.longitude - first.longitude, 0) * (from.latitude - first.latitude);
    }
    return area < 0;
}

/* Closed and counter-clockwise, however it came. */
static void add_ring(struct composer *composer, xmlNode *polygon, const struct shape *shape)
{
    xmlNode *ring = add_gml(composer, add_gml(composer, polygon, "exterior", NULL), "LinearRing", NULL);
    const size_t count = shape->vertex_count;
    const bool reversed = runs_clockwise(shape);

    for (size_t i = 0; count > 0 && i <= count; i++)
        add_pos(composer, ring, shape, shape->vertices[(reversed ? count - i : i) % count]);
}

static void add_measures(struct composer *composer, xmlNode *node, const struct shape *shape)
{
    for (const struct measure *measure = shape_descriptions[shape->kind].measures; measure->element;
         measure++) {
        const double number = *(const double *)((const char *)shape + measure->offset);
        char text[PIDF_NUMBER_SIZE];

        compose_attribute(composer,
                          compose_child(composer, node, measure->element, pidf_format_number(text, number)),
                          "uom",
                          measure->quantity == QUANTITY_LENGTH ? "urn:ogc:def:uom:EPSG::9001"
                                                               : "urn:ogc:def:uom:EPSG::9102");
    }
}

static struct shape flattened(struct shape shape)
{
    shape.has_altitude = false;
    if (shape.kind == SHAPE_SPHERE)
        shape.kind = SHAPE_CIRCLE;
    else if (shape.kind == SHAPE_ELLIPSOID)
        shape.kind = SHAPE_ELLIPSE;
    else if (shape.kind == SHAPE_PRISM)
        shape.kind = SHAPE_POLYGON;
    return shape;
}

int xml_add_shape(xmlNode *parent, const struct shape *shape, bool flat)
{
    const struct shape written = flat ? flattened(*shape) : *shape;
    struct composer composer = {0};
    xmlNode *node = compose_child(&composer, parent, shape_descriptions[written.kind].element, NULL);

    /* Declared here once, and not on each position. */
    (void)compose_in(&composer, node, "gml", GML_NAMESPACE);
    if (written.kind != SHAPE_POINT && written.kind != SHAPE_POLYGON)
        (void)compose_in(&composer, node, "gs", SHAPE_NAMESPACE);
    compose_attribute(&composer, node, "srsName",
                      written.has_altitude ? "urn:ogc:def:crs:EPSG::4979" : "urn:ogc:def:crs:EPSG::4326");

    if (written.kind == SHAPE_POLYGON)
        add_ring(&composer, node, &written);
    else if (written.kind == SHAPE_PRISM)
        add_ring(&composer, add_gml(&composer, compose_child(&composer, node, "base", NULL), "Polygon", NULL),
                 &written);
    else
        add_pos(&composer, node, &written, written.centre);
    add_measures(&composer, node, &written);
    return composer.err;
}
