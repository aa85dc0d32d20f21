#include "lookup_maps.h"

#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static void *need(void *thing)
{
    if (!thing)
        errx(1, "GEOS has failed, or memory is short");
    return thing;
}

GEOSGeometry *map_read(const char *path)
{
    GEOSGeoJSONReader *reader = GEOSGeoJSONReader_create();
    FILE *file = fopen(path, "r");
    char *text = NULL;
    size_t size = 0;

    if (!file || getdelim(&text, &size, '\0', file) < 0)
        err(1, "%s", path);
    (void)fclose(file);

    GEOSGeometry *map = need(GEOSGeoJSONReader_readGeometry(reader, text));
    GEOSGeoJSONReader_destroy(reader);
    free(text);
    return map;
}

void map_write(const GEOSGeometry *map, const char *path)
{
    GEOSGeoJSONWriter *writer = GEOSGeoJSONWriter_create();
    FILE *file = fopen(path, "w");

    if (!file)
        err(1, "%s", path);
    (void)fputs("{\"type\":\"FeatureCollection\",\"features\":[", file);
    for (int i = 0; i < GEOSGetNumGeometries(map); i++) {
        char *text = need(GEOSGeoJSONWriter_writeGeometry(writer, GEOSGetGeometryN(map, i), -1));

        (void)fprintf(file, "%s{\"type\":\"Feature\",\"properties\":{},\"geometry\":%s}", i ? "," : "", text);
        GEOSFree(text);
    }
    if (fputs("]}", file) < 0 || fclose(file) != 0)
        err(1, "%s", path);
    GEOSGeoJSONWriter_destroy(writer);
}

static GEOSGeometry *multiply(const GEOSGeometry *map,
                              GEOSGeometry *(*make)(const GEOSGeometry *area, int part))
{
    const int count = GEOSGetNumGeometries(map) * MAP_FACTOR;
    GEOSGeometry **areas = need(calloc((size_t)count, sizeof(void *)));

    for (int i = 0; i < count; i++)
        areas[i] = need(make(GEOSGetGeometryN(map, i / MAP_FACTOR), i % MAP_FACTOR));

    GEOSGeometry *made = need(GEOSGeom_createCollection(GEOS_GEOMETRYCOLLECTION, areas, (unsigned)count));
    free(areas);
    return made;
}

/* The cuts go through the mainland, so that no strip is empty. The outer two take what lies beyond. */
static GEOSGeometry *strip_of(const GEOSGeometry *area, int part)
{
    double largest = 0;
    double west = 0;
    double east = 0;

    for (int i = 0; i < GEOSGetNumGeometries(area); i++) {
        const GEOSGeometry *polygon = GEOSGetGeometryN(area, i);
        double size = 0;

        if (GEOSArea(polygon, &size) && size > largest && GEOSGeom_getXMin(polygon, &west) &&
            GEOSGeom_getXMax(polygon, &east))
            largest = size;
    }

    const double width = (east - west) / MAP_FACTOR;
    GEOSGeometry *band =
        need(GEOSGeom_createRectangle(part == 0 ? -180 : west + part * width, -90,
                                      part == MAP_FACTOR - 1 ? 180 : west + (part + 1) * width, 90));
    GEOSGeometry *strip = GEOSIntersection(area, band);
    GEOSGeom_destroy(band);
    return strip;
}

GEOSGeometry *map_cut(const GEOSGeometry *map)
{
    return multiply(map, strip_of);
}

/* Five columns and two rows. Europe with its overseas parts is under 144 degrees wide. */
struct position map_position_in_copy(struct position position, size_t copy)
{
    return (struct position){.latitude = position.latitude / 2 + (copy < 5 ? 45 : -45),
                             .longitude = position.longitude / 2 + 72 * ((double)(copy % 5) - 2)};
}

static int move_vertex(double *x, double *y, void *copy)
{
    const struct position moved = map_position_in_copy((struct position){*y, *x}, (size_t) * (int *)copy);

    *x = moved.longitude;
    *y = moved.latitude;
    return 1;
}

static GEOSGeometry *copy_of(const GEOSGeometry *area, int part)
{
    return GEOSGeom_transformXY(area, move_vertex, &part);
}

GEOSGeometry *map_repeat(const GEOSGeometry *map)
{
    return multiply(map, copy_of);
}

static void scatter_near_borders(struct position *points, size_t count, const GEOSGeometry *map,
                                 unsigned short seed[3])
{
    static const double reach_deg = 0.005;
    GEOSGeometry *vertices = need(GEOSGeom_extractUniquePoints(map));

    for (struct position *point = points; point < points + count; point++) {
        const GEOSGeometry *vertex =
            GEOSGetGeometryN(vertices, (int)(erand48(seed) * GEOSGetNumGeometries(vertices)));

        (void)GEOSGeomGetX(vertex, &point->longitude);
        (void)GEOSGeomGetY(vertex, &point->latitude);
        point->longitude += reach_deg * (2 * erand48(seed) - 1);
        point->latitude += reach_deg * (2 * erand48(seed) - 1);
    }
    GEOSGeom_destroy(vertices);
}

void map_scatter(struct position *points, size_t count, const GEOSGeometry *map, enum point_kind kind)
{
    unsigned short seed[3] = {1, 1, (unsigned short)kind};

    if (kind == POINTS_NEAR_BORDERS) {
        scatter_near_borders(points, count, map, seed);
        return;
    }

    GEOSGeometry *land = need(GEOSUnaryUnion(map));
    const GEOSPreparedGeometry *prepared = GEOSPrepare(land);
    for (size_t found = 0; found < count;) {
        /* From Crete to the North Cape, and from Portugal to the Don: the seas are those between our coasts.
         */
        points[found].latitude = 35 + 36 * erand48(seed);
        points[found].longitude = -10 + 50 * erand48(seed);

        GEOSGeometry *point =
            need(GEOSGeom_createPointFromXY(points[found].longitude, points[found].latitude));
        found += (GEOSPreparedIntersects(prepared, point) == 1) == (kind == POINTS_ON_LAND);
        GEOSGeom_destroy(point);
    }
    GEOSPreparedGeom_destroy(prepared);
    GEOSGeom_destroy(land);
}

static bool holds(const GEOSGeometry *area, const GEOSGeometry *point)
{
    for (int i = 0; i < GEOSGetNumGeometries(area); i++) {
        if (GEOSIntersects(GEOSGetGeometryN(area, i), point) == 1)
            return true;
    }
    return false;
}

bool map_agrees(const GEOSGeometry *map, struct position position, size_t area)
{
    GEOSGeometry *point = need(GEOSGeom_createPointFromXY(position.longitude, position.latitude));
    bool agrees = area == SIZE_MAX || holds(GEOSGetGeometryN(map, (int)area), point);

    for (int i = 0; area == SIZE_MAX && agrees && i < GEOSGetNumGeometries(map); i++)
        agrees = !holds(GEOSGetGeometryN(map, i), point);
    GEOSGeom_destroy(point);
    return agrees;
}
