/* Keeps the areas and builds their index. */
#include <errno.h>
#include <malloc.h>
#include <stdio.h>

#include "base/libre.h"
#include "boundaries/geojson.h"
#include "boundaries/slabs.h"
#include "shape/earth.h"

enum {
    TREE_NODE_CAPACITY = 4,
};

static void destroy(void *arg)
{
    struct boundaries *boundaries = arg;

    if (boundaries->tree)
        GEOSSTRtree_destroy_r(boundaries->geos, boundaries->tree);
    for (size_t i = 0; i < boundaries->piece_count; i++)
        mem_deref(boundaries->pieces[i].slabs);
    for (size_t i = 0; i < boundaries->count; i++) {
        GEOSGeom_destroy_r(boundaries->geos, boundaries->lands[i].geometry);
        json_decref(boundaries->lands[i].area.properties);
        mem_deref(boundaries->lands[i].area.label);
    }
    mem_deref(boundaries->lands);
    mem_deref(boundaries->pieces);
    mem_deref(boundaries->candidates);
    mem_deref(boundaries->ring);
    GEOS_finish_r(boundaries->geos);
}

static void note_geos_error(const char *message, void *arg)
{
    struct boundaries *boundaries = arg;

    (void)snprintf(boundaries->geos_error, sizeof(boundaries->geos_error), "%s", message);
}

int boundaries_add(struct boundaries *boundaries, struct area area, GEOSGeometry *geometry)
{
    const size_t count = boundaries->count;
    const bool full = (count & (count - 1)) == 0; /* the room doubles at each power of two */
    struct land *lands =
        full ? mem_reallocarray(boundaries->lands, 2 * count + 1, sizeof(*lands), NULL) : boundaries->lands;

    if (!lands) {
        GEOSGeom_destroy_r(boundaries->geos, geometry);
        json_decref(area.properties);
        mem_deref(area.label);
        return ENOMEM;
    }
    boundaries->lands = lands;
    lands[boundaries->count++] = (struct land){.area = area, .geometry = geometry};
    return 0;
}

void piece_visit_rings(struct boundaries *boundaries, const struct piece *piece, ring_h *ringh, void *arg)
{
    GEOSContextHandle_t geos = boundaries->geos;
    const int hole_count = GEOSGetNumInteriorRings_r(geos, piece->polygon);

    for (int hole = -1; hole < hole_count; hole++) {
        const GEOSGeometry *ring = hole < 0 ? GEOSGetExteriorRing_r(geos, piece->polygon)
                                            : GEOSGetInteriorRingN_r(geos, piece->polygon, hole);
        const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(geos, ring);
        unsigned count = 0;

        if (GEOSCoordSeq_getSize_r(geos, sequence, &count) &&
            GEOSCoordSeq_copyToBuffer_r(geos, sequence, (double *)boundaries->ring, false, false))
            ringh(boundaries->ring, count, hole >= 0, arg);
    }
}

static void add_ring_size(const struct vertex *ring, size_t count, bool is_hole, void *arg)
{
    static const double mean_earth_radius_m = 6371007;
    double *size_m2 = arg;
    double steradians = 0;

    for (size_t i = 1; i < count; i++)
        steradians += (ring[i].x - ring[i - 1].x) * RADIANS_PER_DEGREE *
                      sin((ring[i].y + ring[i - 1].y) / 2 * RADIANS_PER_DEGREE);
    *size_m2 += (is_hole ? -1 : 1) * fabs(steradians) * mean_earth_radius_m * mean_earth_radius_m;
}

static void ignore_piece(void *piece, void *arg)
{
    (void)piece;
    (void)arg;
}

static int add_piece(struct boundaries *boundaries, size_t area, const GEOSGeometry *polygon)
{
    struct piece *piece = &boundaries->pieces[boundaries->piece_count];

    *piece = (struct piece){.area = area, .polygon = polygon};
    piece->slabs = slabs_alloc(boundaries, piece);
    if (!piece->slabs)
        return ENOMEM;
    boundaries->piece_count++;
    GEOSSTRtree_insert_r(boundaries->geos, boundaries->tree, polygon, piece);
    piece_visit_rings(boundaries, piece, add_ring_size, &boundaries->lands[area].area.size_m2);
    return 0;
}

static int build_index(struct boundaries *boundaries)
{
    GEOSContextHandle_t geos = boundaries->geos;
    size_t piece_count = 0;
    int most_vertices = 0;
    int err = 0;

    for (size_t i = 0; i < boundaries->count; i++) {
        const int vertices = GEOSGetNumCoordinates_r(geos, boundaries->lands[i].geometry);

        piece_count += (size_t)GEOSGetNumGeometries_r(geos, boundaries->lands[i].geometry);
        most_vertices = MAX(most_vertices, vertices);
    }
    boundaries->pieces = mem_alloc(piece_count * sizeof(*boundaries->pieces), NULL);
    boundaries->candidates = mem_alloc(boundaries->count * sizeof(*boundaries->candidates), NULL);
    boundaries->ring = mem_alloc((size_t)most_vertices * sizeof(*boundaries->ring), NULL);
    boundaries->tree = GEOSSTRtree_create_r(geos, TREE_NODE_CAPACITY);
    if (!boundaries->pieces || !boundaries->candidates || !boundaries->ring || !boundaries->tree)
        return ENOMEM;

    for (size_t i = 0; i < boundaries->count; i++) {
        const GEOSGeometry *geometry = boundaries->lands[i].geometry;

        for (int n = 0; !err && n < GEOSGetNumGeometries_r(geos, geometry); n++)
            err = add_piece(boundaries, i, GEOSGetGeometryN_r(geos, geometry, n));
    }

    /* The tree is built by its first query. */
    if (!err)
        GEOSSTRtree_query_r(geos, boundaries->tree, boundaries->lands[0].geometry, ignore_piece, NULL);
    return err;
}

static struct boundaries *alloc_empty(void)
{
    struct boundaries *boundaries = mem_zalloc(sizeof(*boundaries), destroy);

    if (boundaries) {
        boundaries->geos = GEOS_init_r();
        (void)GEOSContext_setErrorMessageHandler_r(boundaries->geos, note_geos_error, boundaries);
    }
    return boundaries;
}

int boundaries_load(struct boundaries **boundariesp, const char *path, boundaries_warning_h *warningh,
                    void *arg, struct problem *problem)
{
    struct boundaries *boundaries = alloc_empty();

    if (!boundaries)
        return problem_set(problem, ENOMEM, "%s: out of memory", path);

    int err = geojson_read(boundaries, path, warningh, arg, problem);
    if (!err && build_index(boundaries) != 0)
        err = problem_set(problem, ENOMEM, "%s: out of memory", path);
    if (err)
        mem_deref(boundaries);
    else
        *boundariesp = boundaries;

    /* Otherwise the process would keep what parsing took, for good. */
    (void)malloc_trim(0);
    return err;
}

static int add_copy(struct boundaries *boundaries, const struct land *land)
{
    GEOSGeometry *geometry = GEOSGeom_clone_r(boundaries->geos, land->geometry);
    struct area area = {0};

    if (!geometry || str_dup(&area.label, land->area.label)) {
        GEOSGeom_destroy_r(boundaries->geos, geometry);
        return ENOMEM;
    }
    area.properties = json_incref(land->area.properties);
    return boundaries_add(boundaries, area, geometry);
}

int boundaries_copy(struct boundaries **copyp, const struct boundaries *boundaries)
{
    struct boundaries *copy = alloc_empty();
    int err = copy ? 0 : ENOMEM;

    for (size_t i = 0; !err && i < boundaries->count; i++)
        err = add_copy(copy, &boundaries->lands[i]);
    if (!err)
        err = build_index(copy);
    if (err)
        mem_deref(copy);
    else
        *copyp = copy;
    return err;
}

size_t boundaries_count(const struct boundaries *boundaries)
{
    return boundaries->count;
}

const struct area *boundaries_area(const struct boundaries *boundaries, size_t index)
{
    return &boundaries->lands[index].area;
}

void boundaries_drop_properties(struct boundaries *boundaries)
{
    for (size_t i = 0; i < boundaries->count; i++) {
        json_decref(boundaries->lands[i].area.properties);
        boundaries->lands[i].area.properties = NULL;
    }
    (void)malloc_trim(0);
}
