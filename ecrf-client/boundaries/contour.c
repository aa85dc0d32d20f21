#include "ecrf/contour.h"

#include <errno.h>
#include <math.h>

#include "base/libre.h"
#include "boundaries/slabs.h"
#include "shape/geometry.h"

enum {
    FINEST_LEVEL = 24, /* a cell is then about 3 m high */

    /* Cutting takes time by the vertices that go in, and by the number of cuts. */
    MAX_VERTICES_CUT = 50000,
    MAX_RIVALS = 64,
    MAX_SPLITS = 64,
};

/* One attempt, within one cell of the grid. */
struct cut {
    const struct contour_question *question;
    GEOSContextHandle_t geos;
    const GEOSGeometry *point;
    const struct piece *piece; /* the one that holds the point */

    struct box box;              /* what the cell and the piece's box share */
    struct boundaries *searched; /* whose pieces the index is offering */
    const struct piece *rivals[MAX_RIVALS];
    size_t rival_count; /* may pass MAX_RIVALS */
    size_t vertices_in_box;
};

static void note_holder(void *item, void *arg)
{
    const struct piece *piece = item;
    struct cut *cut = arg;
    const struct position position = cut->question->position;

    if (piece->area == cut->question->area &&
        slabs_hold(piece->slabs, cut->geos, (struct vertex){position.longitude, position.latitude}))
        cut->piece = piece;
}

static void count_vertices(const struct vertex *ring, size_t count, bool is_hole, void *arg)
{
    struct cut *cut = arg;

    (void)is_hole;
    for (size_t i = 1; i < count; i++)
        cut->vertices_in_box += ring[i].x >= cut->box.west && ring[i].x <= cut->box.east &&
                                ring[i].y >= cut->box.south && ring[i].y <= cut->box.north;
}

static void note_rival(void *item, void *arg)
{
    const struct piece *piece = item;
    struct cut *cut = arg;
    const struct land *lands = cut->searched->lands;

    if (cut->searched == cut->question->boundaries &&
        !land_is_smaller(&lands[piece->area], &lands[cut->piece->area]))
        return;
    if (cut->rival_count++ >= MAX_RIVALS)
        return;
    cut->rivals[cut->rival_count - 1] = piece;
    piece_visit_rings(cut->searched, piece, count_vertices, cut);
}

/* Level 0 is the whole earth, and each further one halves the cells. */
static struct box cell_at(struct position position, int level)
{
    const double side = ldexp(512, -level);
    const double west = floor((position.longitude + 256) / side) * side - 256;
    const double south = floor((position.latitude + 256) / side) * side - 256;

    return (struct box){west, south, west + side, south + side};
}

static GEOSGeometry *rectangle_of(GEOSContextHandle_t geos, struct box box)
{
    return GEOSGeom_createRectangle_r(geos, box.west, box.south, box.east, box.north);
}

/* Whether the cell is small enough to be worth cutting out. */
static bool survey(struct cut *cut, struct box cell)
{
    const struct contour_question *question = cut->question;
    struct box own;

    if (!GEOSGeom_getExtent_r(cut->geos, cut->piece->polygon, &own.west, &own.south, &own.east, &own.north))
        return false;
    cut->box = (struct box){fmax(cell.west, own.west), fmax(cell.south, own.south), fmin(cell.east, own.east),
                            fmin(cell.north, own.north)};
    cut->rival_count = 0;
    cut->vertices_in_box = 0;
    piece_visit_rings(question->boundaries, cut->piece, count_vertices, cut);

    GEOSGeometry *rectangle =
        cut->vertices_in_box <= question->max_vertices ? rectangle_of(cut->geos, cut->box) : NULL;
    if (!rectangle)
        return false;
    for (size_t i = 0; i <= question->earlier_count; i++) {
        cut->searched = i < question->earlier_count ? question->earlier[i] : question->boundaries;
        GEOSSTRtree_query_r(cut->geos, cut->searched->tree, rectangle, note_rival, cut);
    }
    GEOSGeom_destroy_r(cut->geos, rectangle);
    return cut->rival_count <= MAX_RIVALS &&
           cut->vertices_in_box <= MAX_VERTICES_CUT + question->max_vertices;
}

/* The polygon of `land` that holds the point, or NULL. Takes over `land`. */
static GEOSGeometry *part_at_point(const struct cut *cut, GEOSGeometry *land)
{
    GEOSGeometry *found = NULL;

    for (int i = 0; land && !found && i < GEOSGetNumGeometries_r(cut->geos, land); i++) {
        const GEOSGeometry *part = GEOSGetGeometryN_r(cut->geos, land, i);

        if (GEOSGeomTypeId_r(cut->geos, part) == GEOS_POLYGON &&
            GEOSIntersects_r(cut->geos, part, cut->point) == 1)
            found = GEOSGeom_clone_r(cut->geos, part);
    }
    GEOSGeom_destroy_r(cut->geos, land);
    return found;
}

/*
 * RFC 5491's polygon has no holes, and a client that overlooked one would misroute an enclave. So the land is
 * split along a meridian through a hole until none is left. Takes over `land`.
 */
static GEOSGeometry *without_holes(const struct cut *cut, GEOSGeometry *land, struct box cell)
{
    static const double off_centre = 0.4142; /* callers do stand at round numbers */

    for (int splits = 0; land && GEOSGetNumInteriorRings_r(cut->geos, land) > 0; splits++) {
        const int middle = GEOSGetNumInteriorRings_r(cut->geos, land) / 2;
        GEOSGeometry *before = land;
        GEOSGeometry *side = NULL;
        struct box hole;

        if (splits < MAX_SPLITS &&
            GEOSGeom_getExtent_r(cut->geos, GEOSGetInteriorRingN_r(cut->geos, land, middle), &hole.west,
                                 &hole.south, &hole.east, &hole.north)) {
            const double meridian = hole.west + off_centre * (hole.east - hole.west);

            *(cut->question->position.longitude < meridian ? &cell.east : &cell.west) = meridian;
            side = rectangle_of(cut->geos, cell);
        }
        land = side ? part_at_point(cut, GEOSIntersection_r(cut->geos, before, side)) : NULL;
        GEOSGeom_destroy_r(cut->geos, side);
        GEOSGeom_destroy_r(cut->geos, before);
    }
    return land;
}

static GEOSGeometry *cut_out(const struct cut *cut, struct box cell)
{
    GEOSGeometry *rectangle = rectangle_of(cut->geos, cell);
    GEOSGeometry *land =
        rectangle ? part_at_point(cut, GEOSIntersection_r(cut->geos, cut->piece->polygon, rectangle)) : NULL;

    for (size_t i = 0; land && i < cut->rival_count; i++) {
        GEOSGeometry *before = land;

        land = part_at_point(cut, GEOSDifference_r(cut->geos, before, cut->rivals[i]->polygon));
        GEOSGeom_destroy_r(cut->geos, before);
    }
    GEOSGeom_destroy_r(cut->geos, rectangle);
    return without_holes(cut, land, cell);
}

static int contour_of(struct contour **contourp, GEOSContextHandle_t geos, const GEOSGeometry *polygon)
{
    const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(geos, GEOSGetExteriorRing_r(geos, polygon));
    const unsigned count = (unsigned)GEOSGetNumCoordinates_r(geos, polygon) - 1;
    struct contour *contour = mem_zalloc(sizeof(*contour) + count * sizeof(struct position), NULL);

    if (!contour)
        return ENOMEM;
    for (unsigned i = 0; i < count; i++)
        (void)GEOSCoordSeq_getXY_r(geos, sequence, i, &contour->vertices[i].longitude,
                                   &contour->vertices[i].latitude);
    contour->ring = (struct lost_ring){contour->vertices, count};
    contour->polygon = (struct lost_polygon){&contour->ring, 1};
    *contourp = contour;
    return 0;
}

/* EAGAIN asks for a smaller cell. */
static int try_cell(struct contour **contourp, struct cut *cut, struct box cell)
{
    if (!survey(cut, cell))
        return EAGAIN;

    GEOSGeometry *land = cut_out(cut, cell);
    if (!land)
        return ENOENT;

    const bool fits = (size_t)GEOSGetNumCoordinates_r(cut->geos, land) <= cut->question->max_vertices;
    const int err = fits ? contour_of(contourp, cut->geos, land) : EAGAIN;
    GEOSGeom_destroy_r(cut->geos, land);
    return err;
}

int contour_make(struct contour **contourp, const struct contour_question *question)
{
    GEOSContextHandle_t geos = question->boundaries->geos;
    GEOSGeometry *point =
        GEOSGeom_createPointFromXY_r(geos, question->position.longitude, question->position.latitude);
    struct cut cut = {.question = question, .geos = geos, .point = point};
    struct box tried = {0};
    int err = EAGAIN;

    if (!point)
        return ENOMEM;
    GEOSSTRtree_query_r(geos, question->boundaries->tree, point, note_holder, &cut);
    for (int level = 0; cut.piece && err == EAGAIN && level <= FINEST_LEVEL; level++) {
        const struct box cell = cell_at(question->position, level);

        /* A smaller cell that cuts nothing more off would fail in the same way. */
        if (level > 0 && cell.west <= tried.west && cell.south <= tried.south && cell.east >= tried.east &&
            cell.north >= tried.north)
            continue;
        err = try_cell(contourp, &cut, cell);
        tried = cut.box;
    }
    GEOSGeom_destroy_r(geos, point);
    return err == EAGAIN ? ENOENT : err;
}

bool contour_holds(const struct contour *contour, struct position position)
{
    const struct position *end = contour->vertices + contour->ring.count;
    bool inside = false;

    for (const struct position *from = end - 1, *to = contour->vertices; to < end; from = to++) {
        if ((from->latitude > position.latitude) == (to->latitude > position.latitude))
            continue;

        const double along = (position.latitude - from->latitude) / (to->latitude - from->latitude);
        inside ^= position.longitude < from->longitude + along * (to->longitude - from->longitude);
    }
    return inside;
}

struct position contour_anchor(const struct shape *shape)
{
    return shape_middle(shape);
}
