/* Each look-up gives a score to the areas that the index offers, and the best one wins. */
#include "base/libre.h"
#include "boundaries/footprint.h"
#include "boundaries/slabs.h"
#include "shape/earth.h"

/* Scores that differ by less are equal: the rest is rounding. */
static const double score_tolerance = 1e-7;

struct query {
    struct boundaries *boundaries;
    double shift; /* brings the longitudes of a piece beyond the 180th meridian next to the query's */
    double measured;

    struct vertex point;
    const struct footprint *footprint;
    struct position origin;
    struct degree_length degree;
    double limit_m;
};

static void raise_score(struct boundaries *boundaries, size_t area, double score)
{
    struct land *land = &boundaries->lands[area];

    if (score <= land->score)
        return;
    if (land->score == 0)
        boundaries->candidates[boundaries->candidate_count++] = area;
    land->score = score;
}

bool land_is_smaller(const struct land *land, const struct land *other)
{
    const double excess_m2 = land->area.size_m2 - other->area.size_m2;

    return fabs(excess_m2) > score_tolerance * other->area.size_m2 ? excess_m2 < 0 : land < other;
}

/* Returns the winner's score, or 0, and clears all scores for the next look-up. */
static double choose(struct boundaries *boundaries, struct area_match *match)
{
    const struct land *best = NULL;
    double top_score = 0;

    for (size_t i = 0; i < boundaries->candidate_count; i++)
        top_score = fmax(top_score, boundaries->lands[boundaries->candidates[i]].score);
    for (size_t i = 0; i < boundaries->candidate_count; i++) {
        struct land *land = &boundaries->lands[boundaries->candidates[i]];

        if (land->score >= top_score - score_tolerance && (!best || land_is_smaller(land, best)))
            best = land;
        land->score = 0;
    }
    if (best)
        *match = (struct area_match){.area = (size_t)(best - boundaries->lands),
                                     .candidates = boundaries->candidate_count};
    boundaries->candidate_count = 0;
    return top_score;
}

static void query_box(struct query *query, struct box box, GEOSQueryCallback pieceh)
{
    GEOSContextHandle_t geos = query->boundaries->geos;

    for (int turn = -1; turn <= 1; turn++) {
        query->shift = 360.0 * turn;
        if (box.west - query->shift > 180 || box.east - query->shift < -180)
            continue;

        GEOSGeometry *rectangle = GEOSGeom_createRectangle_r(geos, box.west - query->shift, box.south,
                                                             box.east - query->shift, box.north);
        if (rectangle)
            GEOSSTRtree_query_r(geos, query->boundaries->tree, rectangle, pieceh, query);
        GEOSGeom_destroy_r(geos, rectangle);
    }
}

static void score_point(void *item, void *arg)
{
    const struct piece *piece = item;
    const struct query *query = arg;

    if (slabs_hold(piece->slabs, query->boundaries->geos, query->point))
        raise_score(query->boundaries, piece->area, 1);
}

static bool find_point(struct boundaries *boundaries, struct position position, struct area_match *match)
{
    GEOSGeometry *point =
        GEOSGeom_createPointFromXY_r(boundaries->geos, position.longitude, position.latitude);
    struct query query = {.boundaries = boundaries, .point = {position.longitude, position.latitude}};

    if (point)
        GEOSSTRtree_query_r(boundaries->geos, boundaries->tree, point, score_point, &query);
    GEOSGeom_destroy_r(boundaries->geos, point);
    if (choose(boundaries, match) == 0)
        return false;
    match->share = 1;
    return true;
}

static void measure_overlap(const struct vertex *ring, size_t count, bool is_hole, void *arg)
{
    struct query *query = arg;

    query->measured += (is_hole ? -1 : 1) * footprint_share(query->footprint, ring, count, query->shift);
}

static void score_overlap(void *item, void *arg)
{
    const struct piece *piece = item;
    struct query *query = arg;

    query->measured = 0;
    piece_visit_rings(query->boundaries, piece, measure_overlap, query);
    if (query->measured > score_tolerance)
        raise_score(query->boundaries, piece->area,
                    query->boundaries->lands[piece->area].score + query->measured);
}

bool boundaries_find(struct boundaries *boundaries, const struct shape *shape, struct area_match *match)
{
    struct outline outline;
    struct footprint footprint;

    if (!shape_outline(shape, &outline) || !footprint_make(&footprint, &outline))
        return find_point(boundaries, shape_middle(shape), match);

    struct query query = {.boundaries = boundaries, .footprint = &footprint};
    query_box(&query, footprint.box, score_overlap);

    const double share = choose(boundaries, match);
    if (share == 0)
        return false;
    match->by_overlap = true;
    match->share = fmin(share, 1);
    return true;
}

/* In metres from the origin. GEOS would measure in degrees, which are shorter eastwards than northwards. */
static struct vertex on_local_plane(const struct query *query, struct vertex vertex)
{
    return (struct vertex){
        .x = (vertex.x + query->shift - query->origin.longitude) * query->degree.east_m,
        .y = (vertex.y - query->origin.latitude) * query->degree.north_m,
    };
}

/* Keeps the square of the least distance. */
static void measure_distance(const struct vertex *ring, size_t count, bool is_hole, void *arg)
{
    struct query *query = arg;

    (void)is_hole;
    for (size_t i = 1; i < count; i++) {
        const struct vertex from = on_local_plane(query, ring[i - 1]);
        const struct vertex to = on_local_plane(query, ring[i]);
        const struct vertex edge = {to.x - from.x, to.y - from.y};
        const double length_squared = edge.x * edge.x + edge.y * edge.y;
        const double foot = length_squared > 0 ? -(from.x * edge.x + from.y * edge.y) / length_squared : 0;
        const double along = MAX(0, MIN(foot, 1));
        const struct vertex nearest = {from.x + along * edge.x, from.y + along * edge.y};

        query->measured = MIN(query->measured, nearest.x * nearest.x + nearest.y * nearest.y);
    }
}

/* From 2 for no distance down to 1 at the limit. */
static void score_nearness(void *item, void *arg)
{
    const struct piece *piece = item;
    struct query *query = arg;

    query->measured = INFINITY;
    piece_visit_rings(query->boundaries, piece, measure_distance, query);
    if (sqrt(query->measured) <= query->limit_m)
        raise_score(query->boundaries, piece->area, 2 - sqrt(query->measured) / query->limit_m);
}

bool boundaries_nearest(struct boundaries *boundaries, const struct shape *shape, double limit_m,
                        struct area_match *match)
{
    const struct position origin = shape_middle(shape);

    if (find_point(boundaries, origin, match))
        return true;
    if (limit_m <= 0)
        return false;

    struct query query = {
        .boundaries = boundaries,
        .origin = origin,
        .degree = earth_degree_length(origin.latitude),
        .limit_m = limit_m,
    };
    const double north_deg = limit_m / query.degree.north_m;
    const double east_deg = fmin(limit_m / query.degree.east_m, 180);
    const struct box box = {origin.longitude - east_deg, origin.latitude - north_deg,
                            origin.longitude + east_deg, origin.latitude + north_deg};
    query_box(&query, box, score_nearness);

    const double score = choose(boundaries, match);
    if (score == 0)
        return false;
    match->distance_m = (2 - score) * limit_m;
    return true;
}
