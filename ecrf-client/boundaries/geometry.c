/* From a GeoJSON geometry to valid polygons. GEOS's own reader gives up at the first open ring or altitude.
 */
#include <errno.h>
#include <math.h>
#include <strings.h>

#include "base/libre.h"
#include "boundaries/geojson.h"

struct reader {
    struct boundaries *boundaries;
    GEOSContextHandle_t geos;
    struct problem *fault;
    struct problem *problem;
    int err;
};

/* Owns its geometries until they go into a larger one. */
struct geometry_list {
    GEOSGeometry **items;
    unsigned count;
};

bool geojson_is(const json_t *object, const char *type)
{
    const char *actual = json_string_value(json_object_get(object, "type"));

    return actual && strcasecmp(actual, type) == 0;
}

static void fail(struct reader *reader, const char *cause)
{
    if (!reader->err)
        reader->err = problem_set(reader->problem, EINVAL, "%s", cause);
}

static void note_fault(struct reader *reader, const char *fault)
{
    if (!reader->fault->text[0])
        (void)problem_set(reader->fault, 0, "%s", fault);
}

static GEOSGeometry *checked(struct reader *reader, GEOSGeometry *result)
{
    if (!result)
        fail(reader, reader->boundaries->geos_error);
    return result;
}

/* Passes over NULL. */
static void append(struct reader *reader, struct geometry_list *list, GEOSGeometry *geometry)
{
    GEOSGeometry **items =
        geometry ? mem_reallocarray(list->items, list->count + 1, sizeof(void *), NULL) : NULL;

    if (items) {
        list->items = items;
        items[list->count++] = geometry;
    } else if (geometry) {
        GEOSGeom_destroy_r(reader->geos, geometry);
        fail(reader, "out of memory");
    }
}

static GEOSGeometry *to_multipolygon(struct reader *reader, struct geometry_list *polygons)
{
    GEOSGeometry *result =
        GEOSGeom_createCollection_r(reader->geos, GEOS_MULTIPOLYGON, polygons->items, polygons->count);

    mem_deref(polygons->items);
    return checked(reader, result);
}

static void copy_polygons(struct reader *reader, struct geometry_list *polygons, const GEOSGeometry *geometry)
{
    const int type =
        geometry && !GEOSisEmpty_r(reader->geos, geometry) ? GEOSGeomTypeId_r(reader->geos, geometry) : -1;

    if (type == GEOS_POLYGON)
        append(reader, polygons, checked(reader, GEOSGeom_clone_r(reader->geos, geometry)));
    if (type != GEOS_MULTIPOLYGON && type != GEOS_GEOMETRYCOLLECTION)
        return;
    for (int i = 0; i < GEOSGetNumGeometries_r(reader->geos, geometry); i++)
        copy_polygons(reader, polygons, GEOSGetGeometryN_r(reader->geos, geometry, i));
}

/* What an operation of GEOS left, as a MultiPolygon. Takes over both geometries. */
static GEOSGeometry *replace(struct reader *reader, GEOSGeometry *old, GEOSGeometry *result)
{
    struct geometry_list polygons = {0};

    copy_polygons(reader, &polygons, checked(reader, result));
    GEOSGeom_destroy_r(reader->geos, result);
    GEOSGeom_destroy_r(reader->geos, old);
    return to_multipolygon(reader, &polygons);
}

static struct vertex read_vertex(struct reader *reader, const json_t *position)
{
    static const double rounding_deg = 0.001;
    const json_t *x = json_array_get(position, 0);
    const json_t *y = json_array_get(position, 1);
    const struct vertex vertex = {json_number_value(x), json_number_value(y)};

    if (!json_is_number(x) || !json_is_number(y))
        fail(reader, "a position is not [longitude, latitude] in numbers");
    else if (fabs(vertex.x) > 360 || fabs(vertex.y) > 360)
        reader->err = problem_set(reader->problem, EINVAL,
                                  "[%.10g, %.10g] is not in degrees, so the file is in projected "
                                  "coordinates; " GEOJSON_CONVERT_ADVICE,
                                  vertex.x, vertex.y);
    else if (fabs(vertex.x) > 180 + rounding_deg || fabs(vertex.y) > 90 + rounding_deg)
        reader->err =
            problem_set(reader->problem, EINVAL,
                        "[%.10g, %.10g] is out of range: the longitude, up to 180, comes first, and "
                        "then the latitude, up to 90",
                        vertex.x, vertex.y);
    return vertex;
}

/* NULL for a ring that encloses nothing. */
static GEOSGeometry *read_ring(struct reader *reader, const json_t *positions)
{
    size_t count = json_array_size(positions);
    struct vertex *vertices = mem_alloc((count + 1) * sizeof(*vertices), NULL);
    GEOSCoordSequence *sequence = NULL;

    if (!vertices || !json_is_array(positions))
        fail(reader, vertices ? "a ring is not a list of positions" : "out of memory");
    for (size_t i = 0; vertices && !reader->err && i < count; i++)
        vertices[i] = read_vertex(reader, json_array_get(positions, i));
    if (!vertices || reader->err)
        goto out;

    if (count > 0 && (vertices[0].x != vertices[count - 1].x || vertices[0].y != vertices[count - 1].y)) {
        note_fault(reader, "a ring is not closed");
        vertices[count++] = vertices[0];
    }
    if (count < 4)
        note_fault(reader, "a ring has fewer than three vertices");
    else if (!(sequence = GEOSCoordSeq_copyFromBuffer_r(reader->geos, (double *)vertices, (unsigned)count,
                                                        false, false)))
        fail(reader, "out of memory");

out:
    mem_deref(vertices);
    return sequence ? checked(reader, GEOSGeom_createLinearRing_r(reader->geos, sequence)) : NULL;
}

static GEOSGeometry *read_polygon(struct reader *reader, const json_t *array)
{
    struct geometry_list rings = {0};

    if (!json_is_array(array))
        fail(reader, "a polygon's coordinates are not a list of rings");
    for (size_t i = 0; !reader->err && i < json_array_size(array); i++)
        append(reader, &rings, read_ring(reader, json_array_get(array, i)));
    if (rings.count == 0)
        return NULL;

    GEOSGeometry *polygon =
        GEOSGeom_createPolygon_r(reader->geos, rings.items[0], rings.items + 1, rings.count - 1);
    mem_deref(rings.items);
    return checked(reader, polygon);
}

/* By structure: GEOS's default method would cut out the land that two parts of a feature share. */
static GEOSGeometry *make_valid(GEOSContextHandle_t geos, const GEOSGeometry *geometry)
{
    GEOSMakeValidParams *parameters = GEOSMakeValidParams_create_r(geos);

    (void)GEOSMakeValidParams_setMethod_r(geos, parameters, GEOS_MAKE_VALID_STRUCTURE);
    (void)GEOSMakeValidParams_setKeepCollapsed_r(geos, parameters, false);

    GEOSGeometry *valid = GEOSMakeValidWithParams_r(geos, geometry, parameters);
    GEOSMakeValidParams_destroy_r(geos, parameters);
    return valid;
}

static GEOSGeometry *repair(struct reader *reader, GEOSGeometry *geometry)
{
    if (reader->err || GEOSisValid_r(reader->geos, geometry) == 1)
        return geometry;

    char *reason = GEOSisValidReason_r(reader->geos, geometry);
    note_fault(reader, reason ? reason : reader->boundaries->geos_error);
    GEOSFree_r(reader->geos, reason);
    return replace(reader, geometry, make_valid(reader->geos, geometry));
}

static GEOSGeometry *read_geometry(struct reader *reader, const json_t *object);

/* Its members may touch or overlap without any fault. */
static GEOSGeometry *read_collection(struct reader *reader, const json_t *members)
{
    struct geometry_list polygons = {0};

    for (size_t i = 0; !reader->err && i < json_array_size(members); i++) {
        GEOSGeometry *member = read_geometry(reader, json_array_get(members, i));

        copy_polygons(reader, &polygons, member);
        GEOSGeom_destroy_r(reader->geos, member);
    }

    GEOSGeometry *all = to_multipolygon(reader, &polygons);
    return reader->err ? all : replace(reader, all, GEOSUnaryUnion_r(reader->geos, all));
}

static bool has_no_land(const json_t *object)
{
    return !object || json_is_null(object) || geojson_is(object, "Point") ||
           geojson_is(object, "MultiPoint") || geojson_is(object, "LineString") ||
           geojson_is(object, "MultiLineString");
}

static GEOSGeometry *read_geometry(struct reader *reader, const json_t *object)
{
    const json_t *coordinates = json_object_get(object, "coordinates");
    struct geometry_list polygons = {0};

    reader->err = geojson_check_crs(json_object_get(object, "crs"), reader->problem);
    if (geojson_is(object, "GeometryCollection"))
        return read_collection(reader, json_object_get(object, "geometries"));

    if (geojson_is(object, "Polygon")) {
        append(reader, &polygons, read_polygon(reader, coordinates));
    } else if (geojson_is(object, "MultiPolygon") && json_is_array(coordinates)) {
        for (size_t i = 0; !reader->err && i < json_array_size(coordinates); i++)
            append(reader, &polygons, read_polygon(reader, json_array_get(coordinates, i)));
    } else if (!has_no_land(object)) {
        fail(reader, "its geometry is not GeoJSON: it needs a type, such as Polygon, and coordinates");
    }
    return repair(reader, to_multipolygon(reader, &polygons));
}

int geojson_read_geometry(GEOSGeometry **geometryp, struct boundaries *boundaries, const json_t *object,
                          struct problem *fault, struct problem *problem)
{
    struct reader reader = {
        .boundaries = boundaries, .geos = boundaries->geos, .fault = fault, .problem = problem};
    GEOSGeometry *geometry = read_geometry(&reader, object);

    if (reader.err)
        GEOSGeom_destroy_r(boundaries->geos, geometry);
    else
        *geometryp = geometry;
    return reader.err;
}
