#include "ecrf/outline.h"

#include <math.h>

#include "boundaries/private.h"

#define STEPS_A_DEGREE 1e5 /* about a metre each */

static json_t *ring_to_json(GEOSContextHandle_t geos, const GEOSGeometry *ring, size_t *verticesp)
{
    const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(geos, ring);
    json_t *positions = json_array();
    unsigned count = 0;
    struct vertex vertex;

    (void)GEOSCoordSeq_getSize_r(geos, sequence, &count);
    for (unsigned i = 0; i < count && GEOSCoordSeq_getXY_r(geos, sequence, i, &vertex.x, &vertex.y); i++)
        (void)json_array_append_new(positions,
                                    json_pack("[f, f]", round(vertex.x * STEPS_A_DEGREE) / STEPS_A_DEGREE,
                                              round(vertex.y * STEPS_A_DEGREE) / STEPS_A_DEGREE));
    *verticesp += count;
    return positions;
}

static json_t *polygon_to_json(GEOSContextHandle_t geos, const GEOSGeometry *polygon, size_t *verticesp)
{
    json_t *rings = json_pack("[o]", ring_to_json(geos, GEOSGetExteriorRing_r(geos, polygon), verticesp));

    for (int i = 0; i < GEOSGetNumInteriorRings_r(geos, polygon); i++)
        (void)json_array_append_new(rings,
                                    ring_to_json(geos, GEOSGetInteriorRingN_r(geos, polygon, i), verticesp));
    return rings;
}

json_t *boundaries_outline(struct boundaries *boundaries, size_t area, double tolerance_deg,
                           size_t *verticesp)
{
    GEOSContextHandle_t geos = boundaries->geos;
    GEOSGeometry *simple = GEOSSimplify_r(geos, boundaries->lands[area].geometry, tolerance_deg);

    if (!simple)
        return NULL;

    json_t *polygons = json_array();
    for (int i = 0; i < GEOSGetNumGeometries_r(geos, simple); i++) {
        const GEOSGeometry *polygon = GEOSGetGeometryN_r(geos, simple, i);

        if (GEOSGeomTypeId_r(geos, polygon) == GEOS_POLYGON && !GEOSisEmpty_r(geos, polygon))
            (void)json_array_append_new(polygons, polygon_to_json(geos, polygon, verticesp));
    }
    GEOSGeom_destroy_r(geos, simple);
    return json_pack("{s:s, s:o}", "type", "MultiPolygon", "coordinates", polygons);
}
