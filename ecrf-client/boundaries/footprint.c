#include "boundaries/footprint.h"

#include <string.h>

#include "base/libre.h"
#include "shape/earth.h"

static struct box box_of(const struct outline *outline)
{
    struct box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};

    for (size_t i = 0; i < outline->count; i++) {
        box.west = fmin(box.west, outline->vertices[i].longitude);
        box.east = fmax(box.east, outline->vertices[i].longitude);
        box.south = fmin(box.south, outline->vertices[i].latitude);
        box.north = fmax(box.north, outline->vertices[i].latitude);
    }
    return box;
}

/* A latitude in bands from the southern edge, kept within the footprint. */
static double level_of(const struct footprint *footprint, double latitude)
{
    const double level = (latitude - footprint->box.south) / footprint->band_height;

    return MAX(0, MIN(level, FOOTPRINT_BANDS));
}

static void add_crossing(struct band *band, double longitude)
{
    if (band->count == FOOTPRINT_MAX_CROSSINGS) {
        band->crossings[1] = band->crossings[band->count - 1];
        band->count = 2;
        band->gapless = true;
    }
    if (band->gapless) {
        band->crossings[0] = MIN(band->crossings[0], longitude);
        band->crossings[1] = MAX(band->crossings[1], longitude);
        return;
    }

    size_t at = band->count++;
    for (; at > 0 && band->crossings[at - 1] > longitude; at--)
        band->crossings[at] = band->crossings[at - 1];
    band->crossings[at] = longitude;
}

/* Notes where the edge crosses the middle of each band. */
static void add_edge(struct footprint *footprint, struct position from, struct position to)
{
    const double from_level = level_of(footprint, from.latitude);
    const double to_level = level_of(footprint, to.latitude);
    const long end = lround(fmax(from_level, to_level));

    for (long band = lround(fmin(from_level, to_level)); band < end; band++) {
        const double along = ((double)band + 0.5 - from_level) / (to_level - from_level);

        add_crossing(&footprint->bands[band], from.longitude + along * (to.longitude - from.longitude));
    }
}

/* The mean length of [start, end] that lies west of a point, as the point moves evenly from `west` to `east`.
 */
static double mean_length_west(double start, double end, double west, double east)
{
    if (east <= start)
        return 0;
    if (west >= end)
        return end - start;
    if (west == east)
        return west - start;

    const double enters = MAX(west, start);
    const double leaves = MIN(east, end);
    return ((leaves - enters) * ((enters + leaves) / 2 - start) + (east - leaves) * (end - start)) /
           (east - west);
}

static double band_length_west(const struct band *band, double west, double east)
{
    double length = 0;

    for (size_t i = 0; i + 1 < band->count; i += 2)
        length += mean_length_west(band->crossings[i], band->crossings[i + 1], west, east);
    return length;
}

bool footprint_make(struct footprint *footprint, const struct outline *outline)
{
    static const double smallest_m2 = 0.01;
    static const double thinnest_deg = 1e-9;
    double size_m2 = 0;

    memset(footprint, 0, sizeof(*footprint));
    footprint->box = box_of(outline);
    footprint->band_height = (footprint->box.north - footprint->box.south) / FOOTPRINT_BANDS;
    if (footprint->box.north - footprint->box.south < thinnest_deg)
        return false;
    for (size_t i = 0; i < outline->count; i++)
        add_edge(footprint, outline->vertices[i], outline->vertices[(i + 1) % outline->count]);

    for (int i = 0; i < FOOTPRINT_BANDS; i++) {
        const struct degree_length degree =
            earth_degree_length(footprint->box.south + (i + 0.5) * footprint->band_height);
        struct band *band = &footprint->bands[i];

        band->weight = degree.north_m * degree.east_m;
        size_m2 += band->weight * footprint->band_height * band_length_west(band, INFINITY, INFINITY);
    }
    if (size_m2 < smallest_m2)
        return false;
    for (int i = 0; i < FOOTPRINT_BANDS; i++)
        footprint->bands[i].weight /= size_m2;
    return true;
}

/* The share of the shape that lies due west of an edge, given from its southern end. */
static double share_west(const struct footprint *footprint, struct vertex south, struct vertex north)
{
    const double slope = (north.x - south.x) / (north.y - south.y);
    double share = 0;

    for (int i = (int)level_of(footprint, south.y); i < FOOTPRINT_BANDS; i++) {
        const double band_south = footprint->box.south + i * footprint->band_height;
        const double band_north = footprint->box.south + (i + 1) * footprint->band_height;
        const double low = MAX(south.y, band_south);
        const double high = MIN(north.y, band_north);
        const double low_x = south.x + (low - south.y) * slope;
        const double high_x = south.x + (high - south.y) * slope;

        if (high > low)
            share += footprint->bands[i].weight * (high - low) *
                     band_length_west(&footprint->bands[i], MIN(low_x, high_x), MAX(low_x, high_x));
        if (north.y <= band_north)
            break;
    }
    return share;
}

/* What lies west of the ring's eastern edges, less what lies west of its western ones, is inside it. */
double footprint_share(const struct footprint *footprint, const struct vertex *ring, size_t count,
                       double shift)
{
    double share = 0;

    for (size_t i = 1; i < count; i++) {
        const bool northward = ring[i].y > ring[i - 1].y;
        struct vertex south = ring[northward ? i - 1 : i];
        struct vertex north = ring[northward ? i : i - 1];

        if (north.y <= footprint->box.south || south.y >= footprint->box.north || south.y == north.y)
            continue;
        south.x += shift;
        north.x += shift;
        share += (northward ? 1 : -1) * share_west(footprint, south, north);
    }
    return fabs(share);
}
