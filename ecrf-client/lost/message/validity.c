#include <geos_c.h>

#include "lost/message/reading.h"

static GEOSGeometry *make_ring(GEOSContextHandle_t geos, const struct lost_ring *ring)
{
    GEOSCoordSequence *sequence = GEOSCoordSeq_create_r(geos, (unsigned)ring->count + 1, 2);

    for (size_t i = 0; sequence && i <= ring->count; i++) {
        const struct position *vertex = &ring->vertices[i % ring->count];

        (void)GEOSCoordSeq_setXY_r(geos, sequence, (unsigned)i, vertex->longitude, vertex->latitude);
    }
    return sequence ? GEOSGeom_createLinearRing_r(geos, sequence) : NULL;
}

bool lost_polygon_is_valid(const struct lost_polygon *polygon)
{
    GEOSContextHandle_t geos = GEOS_init_r();
    GEOSGeometry **rings = mem_zalloc(polygon->ring_count * sizeof(void *), NULL);
    size_t made = 0;

    for (; geos && rings && made < polygon->ring_count; made++) {
        rings[made] = make_ring(geos, &polygon->rings[made]);
        if (!rings[made])
            break;
    }

    const bool is_whole = made > 0 && made == polygon->ring_count;
    GEOSGeometry *whole =
        is_whole ? GEOSGeom_createPolygon_r(geos, rings[0], rings + 1, (unsigned)made - 1) : NULL;
    const bool valid = whole && GEOSisValid_r(geos, whole) == 1;
    for (size_t i = 0; !is_whole && i < made; i++)
        GEOSGeom_destroy_r(geos, rings[i]);
    if (whole)
        GEOSGeom_destroy_r(geos, whole);
    mem_deref(rings);
    GEOS_finish_r(geos);
    return valid;
}
