/* A shape as GML (RFC 5491). */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "location/compose.h"
#include "pidf/pidf.h"
#include "shape/earth.h"

#define GML_NAMESPACE   "http://www.opengis.net/gml"
#define SHAPE_NAMESPACE "http://www.opengis.net/pidflo/1.0"

enum {
    MAX_VERTICES_AS_POS = 15, /* RFC 5491's schema takes more only as a posList */
    POSITION_SIZE = 3 * PIDF_NUMBER_SIZE,
};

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

static const char *format_position(char text[POSITION_SIZE], const struct shape *shape,
                                   struct position position)
{
    char numbers[3][PIDF_NUMBER_SIZE];

    (void)snprintf(text, POSITION_SIZE, "%s %s%s%s", pidf_format_number(numbers[0], position.latitude),
                   pidf_format_number(numbers[1], position.longitude), shape->has_altitude ? " " : "",
                   shape->has_altitude ? pidf_format_number(numbers[2], shape->altitude_m) : "");
    return text;
}

static void add_pos(struct composer *composer, xmlNode *parent, const struct shape *shape,
                    struct position position)
{
    char text[POSITION_SIZE];

    (void)add_gml(composer, parent, "pos", format_position(text, shape, position));
}

/* Each edge goes the shorter way round the earth. */
static bool runs_clockwise(const struct shape *shape)
{
    const struct position *vertices = shape->vertices;
    double area = 0;

    for (size_t i = 0, previous = shape->vertex_count - 1; i < shape->vertex_count; previous = i++)
        area += earth_longitude_near(vertices[i].longitude - vertices[previous].longitude, 0) *
                (vertices[i].latitude + vertices[previous].latitude - 2 * vertices[0].latitude);
    return area > 0;
}

/* From 0 to `vertex_count`, which closes the ring. */
static struct position vertex_at(const struct shape *shape, size_t index, bool reversed)
{
    return shape->vertices[(reversed ? shape->vertex_count - index : index) % shape->vertex_count];
}

static void add_pos_list(struct composer *composer, xmlNode *ring, const struct shape *shape, bool reversed)
{
    char position[POSITION_SIZE];
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);

    for (size_t i = 0; stream && i <= shape->vertex_count; i++)
        (void)fprintf(stream, "%s%s", i ? " " : "",
                      format_position(position, shape, vertex_at(shape, i, reversed)));
    if (stream && fclose(stream) == 0)
        (void)add_gml(composer, ring, "posList", text);
    else
        composer->err = ENOMEM;
    free(text);
}

/* Closed and counter-clockwise, however it came. */
static void add_ring(struct composer *composer, xmlNode *polygon, const struct shape *shape, bool as_list)
{
    xmlNode *ring = add_gml(composer, add_gml(composer, polygon, "exterior", NULL), "LinearRing", NULL);
    const bool reversed = runs_clockwise(shape);

    if (shape->vertex_count == 0)
        return;
    if (as_list) {
        add_pos_list(composer, ring, shape, reversed);
        return;
    }
    for (size_t i = 0; i <= shape->vertex_count; i++)
        add_pos(composer, ring, shape, vertex_at(shape, i, reversed));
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

static int add_shape(xmlNode *parent, struct shape written, bool as_list)
{
    struct composer composer = {0};
    xmlNode *node = compose_child(&composer, parent, shape_descriptions[written.kind].element, NULL);

    /* Declared here once, and not on each position. */
    (void)compose_in(&composer, node, "gml", GML_NAMESPACE);
    if (written.kind != SHAPE_POINT && written.kind != SHAPE_POLYGON)
        (void)compose_in(&composer, node, "gs", SHAPE_NAMESPACE);
    compose_attribute(&composer, node, "srsName",
                      written.has_altitude ? "urn:ogc:def:crs:EPSG::4979" : "urn:ogc:def:crs:EPSG::4326");

    if (written.kind == SHAPE_POLYGON)
        add_ring(&composer, node, &written, as_list);
    else if (written.kind == SHAPE_PRISM)
        add_ring(&composer, add_gml(&composer, compose_child(&composer, node, "base", NULL), "Polygon", NULL),
                 &written, as_list);
    else
        add_pos(&composer, node, &written, written.centre);
    add_measures(&composer, node, &written);
    return composer.err;
}

int xml_add_shape(xmlNode *parent, const struct shape *shape, bool flat)
{
    return add_shape(parent, flat ? flattened(*shape) : *shape, shape->vertex_count > MAX_VERTICES_AS_POS);
}

int xml_add_polygon(xmlNode *parent, const struct position *vertices, size_t count)
{
    const struct shape polygon = {
        .kind = SHAPE_POLYGON, .vertices = (struct position *)vertices, .vertex_count = count};

    return count >= 3 ? add_shape(parent, polygon, true) : EINVAL;
}
