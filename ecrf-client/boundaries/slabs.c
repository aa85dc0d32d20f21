#include "boundaries/slabs.h"

#include <math.h>

#include "base/libre.h"

struct edge {
    struct vertex south;
    struct vertex north;
};

struct slabs {
    double south;
    double north;
    double per_degree;
    size_t count;
    struct edge *edges; /* slab by slab; one that spans several is in each */
    uint32_t starts[];  /* of each slab's edges, and the end of the last */
};

struct survey {
    double south;
    double north;
    double climb_deg; /* of all edges together */
    size_t edge_count;
};

static void survey_ring(const struct vertex *ring, size_t count, bool is_hole, void *arg)
{
    struct survey *survey = arg;

    (void)is_hole;
    for (size_t i = 1; i < count; i++) {
        survey->south = fmin(survey->south, ring[i].y);
        survey->north = fmax(survey->north, ring[i].y);
        survey->climb_deg += fabs(ring[i].y - ring[i - 1].y);
        survey->edge_count++;
    }
}

static size_t slab_at(const struct slabs *slabs, double latitude)
{
    return MIN((size_t)((latitude - slabs->south) * slabs->per_degree), slabs->count - 1);
}

/* Counts while there is no room for the edges yet. After that it fills each slab from its end. */
static void sort_ring(const struct vertex *ring, size_t count, bool is_hole, void *arg)
{
    struct slabs *slabs = arg;

    (void)is_hole;
    for (size_t i = 1; i < count; i++) {
        const bool northward = ring[i].y > ring[i - 1].y;
        const struct edge edge = {ring[northward ? i - 1 : i], ring[northward ? i : i - 1]};

        for (size_t slab = slab_at(slabs, edge.south.y); slab <= slab_at(slabs, edge.north.y); slab++) {
            if (slabs->edges)
                slabs->edges[--slabs->starts[slab]] = edge;
            else
                slabs->starts[slab]++;
        }
    }
}

static void destroy(void *arg)
{
    struct slabs *slabs = arg;

    mem_deref(slabs->edges);
}

struct slabs *slabs_alloc(struct boundaries *boundaries, const struct piece *piece)
{
    struct survey survey = {.south = INFINITY, .north = -INFINITY};

    piece_visit_rings(boundaries, piece, survey_ring, &survey);

    /* So many that the edges which span slabs add half to the memory, however ragged the coast. */
    const double height = fmax(survey.north - survey.south, 1e-12);
    const double crossings = fmax(survey.climb_deg / height, 2);
    const size_t count = 1 + (size_t)((double)survey.edge_count / (2 * crossings));
    struct slabs *slabs = mem_zalloc(sizeof(*slabs) + (count + 1) * sizeof(*slabs->starts), destroy);
    if (!slabs)
        return NULL;
    slabs->south = survey.south;
    slabs->north = survey.north;
    slabs->per_degree = (double)count / height;
    slabs->count = count;

    piece_visit_rings(boundaries, piece, sort_ring, slabs);
    for (size_t i = 1; i <= count; i++)
        slabs->starts[i] += slabs->starts[i - 1];
    slabs->edges = mem_alloc(slabs->starts[count] * sizeof(*slabs->edges), NULL);
    if (!slabs->edges)
        return mem_deref(slabs);
    piece_visit_rings(boundaries, piece, sort_ring, slabs);
    return slabs;
}

/* Counts the edges due east of the point. An edge's northern end belongs to the next edge. */
bool slabs_hold(const struct slabs *slabs, GEOSContextHandle_t geos, struct vertex point)
{
    bool inside = false;

    if (!(point.y >= slabs->south && point.y <= slabs->north))
        return false;

    const uint32_t *start = &slabs->starts[slab_at(slabs, point.y)];
    for (const struct edge *edge = slabs->edges + start[0]; edge < slabs->edges + start[1]; edge++) {
        if (point.y < edge->south.y || point.y > edge->north.y || point.x > MAX(edge->south.x, edge->north.x))
            continue;

        /* 1 if the point is to the left. GEOS decides this without rounding. */
        const int side = point.x < MIN(edge->south.x, edge->north.x)
                             ? 1
                             : GEOSOrientationIndex_r(geos, edge->south.x, edge->south.y, edge->north.x,
                                                      edge->north.y, point.x, point.y);
        if (side == 0)
            return true;
        inside ^= side == 1 && point.y < edge->north.y;
    }
    return inside;
}
