#include "lost/cache/region.h"

#include <string.h>
#include <strings.h>

#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "shape/earth.h"
#include "shape/geometry.h"

/* Covers the error of measuring on a plane. */
static const double reach_margin = 1.02;

/* A polygon. Its arrays follow it in the same allocation. */
struct part {
    struct le le;
    struct position south_west;
    struct position north_east;
    size_t *ring_ends;
    size_t ring_count;
    size_t vertex_count;
    struct position vertices[];
};

struct region {
    struct list parts;
    json_t *addresses;
    size_t size;
};

/* Where a shape stands to a part. */
enum relation {
    OUTSIDE,
    ON_THE_EDGE,
    INSIDE,
};

static void destroy(void *arg)
{
    struct region *region = arg;

    list_flush(&region->parts);
    json_decref(region->addresses);
}

static void measure_box(struct part *part)
{
    part->south_west = part->north_east = part->vertices[0];
    for (size_t i = 1; i < part->vertex_count; i++) {
        part->south_west.latitude = MIN(part->south_west.latitude, part->vertices[i].latitude);
        part->south_west.longitude = MIN(part->south_west.longitude, part->vertices[i].longitude);
        part->north_east.latitude = MAX(part->north_east.latitude, part->vertices[i].latitude);
        part->north_east.longitude = MAX(part->north_east.longitude, part->vertices[i].longitude);
    }
}

static void add_part(struct region *region, const struct lost_polygon *polygon)
{
    size_t vertex_count = 0;

    for (size_t i = 0; i < polygon->ring_count; i++)
        vertex_count += polygon->rings[i].count;

    const size_t size =
        sizeof(struct part) + vertex_count * sizeof(struct position) + polygon->ring_count * sizeof(size_t);
    struct part *part = mem_zalloc(size, NULL);
    if (!part)
        return;
    part->ring_ends = (size_t *)(part->vertices + vertex_count);
    for (; part->ring_count < polygon->ring_count; part->ring_count++) {
        const struct lost_ring *ring = &polygon->rings[part->ring_count];

        memcpy(part->vertices + part->vertex_count, ring->vertices, ring->count * sizeof(struct position));
        part->vertex_count += ring->count;
        part->ring_ends[part->ring_count] = part->vertex_count;
    }
    measure_box(part);

    /* One that jumps at the 180th meridian would seem to cover the rest of the world. */
    if (part->north_east.longitude - part->south_west.longitude > 180) {
        mem_deref(part);
        return;
    }
    list_append(&region->parts, &part->le, part);
    region->size += size;
}

static void add_address(struct region *region, const json_t *address)
{
    static const size_t overhead_per_element = 128;

    if (!region->addresses)
        region->addresses = json_array();
    if (json_array_append_new(region->addresses, json_deep_copy(address)) == 0)
        region->size +=
            json_dumpb(address, NULL, 0, 0) + (json_object_size(address) + 2) * overhead_per_element;
}

struct region *lost_region_alloc(const struct lost_boundary *boundary, enum lost_profile profile)
{
    struct region *region = mem_zalloc(sizeof(*region), destroy);

    if (!region)
        return NULL;
    for (size_t i = 0; profile == LOST_GEODETIC && i < boundary->polygon_count; i++)
        add_part(region, &boundary->polygons[i]);
    for (size_t i = 0; profile == LOST_CIVIC && i < boundary->address_count; i++)
        add_address(region, boundary->addresses[i]);
    return region->size > 0 ? region : mem_deref(region);
}

size_t lost_region_size(const struct region *region)
{
    return region ? region->size : 0;
}

/* In metres from the middle of the shape. */
struct offset {
    double east;
    double north;
};

static struct offset offset_of(struct position vertex, struct position middle, struct degree_length degree)
{
    return (struct offset){(vertex.longitude - middle.longitude) * degree.east_m,
                           (vertex.latitude - middle.latitude) * degree.north_m};
}

static bool passes_within(struct offset from, struct offset to, double reach_m)
{
    if (MIN(from.north, to.north) > reach_m || MAX(from.north, to.north) < -reach_m)
        return false;

    const struct offset edge = {to.east - from.east, to.north - from.north};
    const double length_squared = edge.east * edge.east + edge.north * edge.north;
    const double foot =
        length_squared > 0 ? -(from.east * edge.east + from.north * edge.north) / length_squared : 0;
    const double along = MAX(0, MIN(foot, 1));
    return hypot(from.east + along * edge.east, from.north + along * edge.north) <= reach_m;
}

static bool crosses_eastward_ray(struct offset from, struct offset to)
{
    return (from.north > 0) != (to.north > 0) &&
           from.east - from.north * (to.east - from.east) / (to.north - from.north) > 0;
}

/* A shape counts as the circle around it. A point on the edge is left to the server too. */
static enum relation relate(const struct part *part, struct position middle, struct degree_length degree,
                            double reach_m)
{
    const struct offset south_west = offset_of(part->south_west, middle, degree);
    const struct offset north_east = offset_of(part->north_east, middle, degree);
    bool inside = false;
    size_t first = 0;

    if (MAX(south_west.east, south_west.north) > reach_m || MIN(north_east.east, north_east.north) < -reach_m)
        return OUTSIDE;
    for (size_t ring = 0; ring < part->ring_count; first = part->ring_ends[ring++]) {
        struct offset from = offset_of(part->vertices[part->ring_ends[ring] - 1], middle, degree);

        for (size_t i = first; i < part->ring_ends[ring]; i++) {
            const struct offset to = offset_of(part->vertices[i], middle, degree);

            if (passes_within(from, to, reach_m))
                return ON_THE_EDGE;
            inside ^= crosses_eastward_ray(from, to);
            from = to;
        }
    }
    return inside ? INSIDE : OUTSIDE;
}

/* RFC 5222 §12.3: every element that the boundary lists. */
static bool matches(const json_t *boundary, const json_t *address)
{
    const char *name = NULL;
    json_t *value = NULL;

    json_object_foreach ((json_t *)boundary, name, value) {
        const char *given = json_string_value(json_object_get(address, name));

        if (!given || strcasecmp(given, json_string_value(value)) != 0)
            return false;
    }
    return true;
}

static bool is_related(const struct region *region, const struct location *location, enum relation least)
{
    const struct shape *shape = location_shape(location);

    if (!region)
        return false;
    for (size_t i = 0; i < json_array_size(region->addresses); i++) {
        if (matches(json_array_get(region->addresses, i), location_civic(location)))
            return true;
    }
    if (!shape || !region->parts.head)
        return false;

    const struct degree_length degree = earth_degree_length(shape->centre.latitude);
    const double reach_m = shape_reach_m(shape) * reach_margin + 0.01;
    for (const struct le *le = region->parts.head; le; le = le->next) {
        if (relate(le->data, shape->centre, degree, reach_m) >= least)
            return true;
    }
    return false;
}

bool lost_region_holds(const struct region *region, const struct location *location)
{
    return is_related(region, location, INSIDE);
}

bool lost_region_touches(const struct region *region, const struct location *location)
{
    return is_related(region, location, ON_THE_EDGE);
}

bool lost_region_equals(const struct region *region, const struct region *other)
{
    if (!region || !other || region->size != other->size)
        return false;
    if (region->addresses || other->addresses)
        return json_equal(region->addresses, other->addresses);

    const struct le *left = region->parts.head;
    const struct le *right = other->parts.head;
    for (; left && right; left = left->next, right = right->next) {
        const struct part *one = left->data;
        const struct part *two = right->data;

        if (one->vertex_count != two->vertex_count ||
            memcmp((const void *)one->vertices, two->vertices, one->vertex_count * sizeof(struct position)) !=
                0)
            return false;
    }
    return !left && !right;
}
