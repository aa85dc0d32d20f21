/* The outer ring of a Polygon, or of a Prism's base. */
#include <errno.h>
#include <string.h>

#include "base/libre.h"
#include "pidf/pidf.h"
#include "shape/earth.h"
#include "shape/geometry.h"

enum {
    MAX_POSITIONS = SHAPE_MAX_VERTICES + 1, /* a closed ring repeats its first */
};

/* The numbers of a ring, `dimension` for each position. */
struct number_list {
    double numbers[3 * MAX_POSITIONS];
    size_t count;
    size_t dimension;
};

static int too_many(struct problem *problem)
{
    return problem_set(problem, EBADMSG, "has more than the limit of %d vertices", SHAPE_MAX_VERTICES);
}

static struct position position_at(const struct number_list *list, size_t at)
{
    return (struct position){.latitude = list->numbers[at], .longitude = list->numbers[at + 1]};
}

static bool is_closed(const struct number_list *list, size_t dimension)
{
    const struct position last = position_at(list, list->count - dimension);

    return last.latitude == list->numbers[0] && last.longitude == list->numbers[1];
}

/* How many degrees the ring spreads if read with this dimension; infinite if it cannot be read so. */
static double spread_deg(const struct number_list *list, size_t dimension)
{
    double spread = 0;

    if (list->count % dimension != 0 || list->count < 3 * dimension)
        return INFINITY;
    for (size_t at = 0; at < list->count; at += dimension) {
        const struct position position = position_at(list, at);

        if (!position_is_valid(position))
            return INFINITY;
        spread = fmax(spread, hypot(position.latitude - list->numbers[0],
                                    earth_longitude_near(position.longitude - list->numbers[1], 0)));
    }
    return spread;
}

static bool attribute_has(const xmlNode *node, const char *name, const char *part)
{
    xmlChar *value = xmlGetProp(node, BAD_CAST name);
    const bool found = value && strstr((const char *)value, part);

    xmlFree(value);
    return found;
}

/*
 * Senders declare one dimension and write the other. Read wrongly, latitudes, longitudes and altitudes change
 * places and the ring spreads over continents, so a far more compact reading overrules the declaration.
 */
static size_t choose_dimension(const struct number_list *list, const xmlNode *shape, const xmlNode *pos_list)
{
    static const double compact_deg = 2;
    const bool declared_3d =
        attribute_has(pos_list, "srsDimension", "3") ||
        (attribute_has(shape, "srsName", "4979") && !attribute_has(pos_list, "srsDimension", "2"));
    const size_t declared = declared_3d ? 3 : 2;
    const size_t other = declared_3d ? 2 : 3;
    const double spread = spread_deg(list, other);
    const bool plausible = spread < compact_deg || (isfinite(spread) && is_closed(list, other));

    return plausible && 2 * spread < spread_deg(list, declared) ? other : declared;
}

static int read_pos_list(struct number_list *list, const xmlNode *shape, const xmlNode *pos_list,
                         struct problem *problem)
{
    list->count = pidf_read_numbers(pos_list, list->numbers, ARRAY_SIZE(list->numbers));
    if (list->count > ARRAY_SIZE(list->numbers))
        return too_many(problem);
    list->dimension = choose_dimension(list, shape, pos_list);
    if (list->count == 0 || list->count % list->dimension != 0)
        return problem_set(problem, EBADMSG, "has a ring that is not a list of positions");
    return 0;
}

static int read_pos_elements(struct number_list *list, const xmlNode *ring, struct problem *problem)
{
    list->dimension = 3;
    for (const xmlNode *child = ring->children; child; child = child->next) {
        if (!xml_is(child, "pos"))
            continue;
        if (list->count == ARRAY_SIZE(list->numbers))
            return too_many(problem);
        list->numbers[list->count + 2] = NAN;

        const size_t count = pidf_read_numbers(child, list->numbers + list->count, 3);
        if (count != 2 && count != 3)
            return problem_set(problem, EBADMSG, "has a position that is not two or three numbers");
        list->count += 3;
    }
    return 0;
}

static int take_vertices(struct shape *shape, const struct number_list *list, struct problem *problem)
{
    size_t count = list->count / list->dimension;

    if (count > 1 && is_closed(list, list->dimension))
        count--;
    if (count < 3)
        return problem_set(problem, EBADMSG, "has fewer than three vertices");
    if (count > SHAPE_MAX_VERTICES)
        return too_many(problem);
    if (isinf(spread_deg(list, list->dimension)))
        return problem_set(problem, ERANGE, "has a latitude or longitude out of range");

    shape->vertices = mem_alloc(count * sizeof(*shape->vertices), NULL);
    if (!shape->vertices)
        return problem_set(problem, ENOMEM, "does not fit in memory");
    for (size_t i = 0; i < count; i++)
        shape->vertices[i] = position_at(list, i * list->dimension);
    shape->vertex_count = count;
    shape->centre = ring_centroid(shape->vertices, count);
    shape->has_altitude = list->dimension == 3 && !isnan(list->numbers[2]);
    shape->altitude_m = shape->has_altitude ? list->numbers[2] : 0;
    return 0;
}

static const xmlNode *either_child(const xmlNode *parent, const char *name, const char *gml2_name)
{
    const xmlNode *child = xml_child(parent, name);

    return child ? child : xml_child(parent, gml2_name);
}

int pidf_read_ring(struct shape *shape, const xmlNode *node, struct problem *problem)
{
    const xmlNode *polygon =
        shape->kind == SHAPE_PRISM ? xml_child(xml_child(node, "base"), "Polygon") : node;
    const xmlNode *ring = xml_child(either_child(polygon, "exterior", "outerBoundaryIs"), "LinearRing");
    const xmlNode *pos_list = either_child(ring, "posList", "coordinates");
    struct number_list list = {.dimension = 2};

    if (!ring)
        return problem_set(problem, EBADMSG, "has no exterior LinearRing");

    const int err =
        pos_list ? read_pos_list(&list, node, pos_list, problem) : read_pos_elements(&list, ring, problem);
    return err ? err : take_vertices(shape, &list, problem);
}
