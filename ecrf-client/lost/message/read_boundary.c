/*
 * Service boundaries. Later callers are routed by them without asking, so unlike a caller's location one that
 * is in any doubt is left out: a lost hole or civic element would make it larger than it is.
 */
#include <string.h>

#include "lost/message/reading.h"
#include "pidf/pidf.h"
#include "shape/geometry.h"

enum {
    MAX_CURVED_SHAPES = 16, /* each turns a few bytes into many vertices */
};

/* Arrays with room for every candidate. */
struct collection {
    struct holdings *holdings;
    struct lost_polygon *polygons;
    size_t polygon_count;
    const json_t **addresses;
    size_t address_count;
    size_t curved_count;
};

static size_t count_elements(const xmlNode *parent)
{
    return xmlChildElementCount((xmlNode *)parent);
}

static bool attribute_has(const xmlNode *node, const char *name, const char *part)
{
    xmlChar *value = xmlGetProp(node, BAD_CAST name);
    const bool found = value && strstr((const char *)value, part);

    xmlFree(value);
    return found;
}

static bool is_on_wgs84(const xmlNode *shape)
{
    return !xmlHasProp(shape, BAD_CAST "srsName") || attribute_has(shape, "srsName", "4326") ||
           attribute_has(shape, "srsName", "4979");
}

/* Each of the two readers returns how many vertices it has put into `*verticesp`, or 0. */
static size_t read_pos_list(struct holdings *holdings, struct position **verticesp, const xmlNode *list,
                            size_t dimension)
{
    const size_t number_count = pidf_read_numbers(list, NULL, 0);
    const size_t count = number_count % dimension == 0 ? number_count / dimension : 0;
    double *numbers = count ? mem_alloc(number_count * sizeof(*numbers), NULL) : NULL;
    const bool is_read = numbers && pidf_read_numbers(list, numbers, number_count) == number_count;
    struct position *vertices = is_read ? lost_hold_array(holdings, count, sizeof(*vertices)) : NULL;

    for (size_t i = 0; vertices && i < count; i++)
        vertices[i] = (struct position){numbers[i * dimension], numbers[i * dimension + 1]};
    mem_deref(numbers);
    *verticesp = vertices;
    return vertices ? count : 0;
}

static size_t read_pos_elements(struct holdings *holdings, struct position **verticesp, const xmlNode *ring)
{
    struct position *vertices = lost_hold_array(holdings, count_elements(ring), sizeof(*vertices));
    size_t count = 0;

    for (const xmlNode *node = ring->children; vertices && node; node = node->next) {
        double numbers[3];

        if (node->type != XML_ELEMENT_NODE)
            continue;

        const size_t dimension = xml_is(node, "pos") ? pidf_read_numbers(node, numbers, 3) : 0;
        if (dimension != 2 && dimension != 3)
            return 0;
        vertices[count++] = (struct position){numbers[0], numbers[1]};
    }
    *verticesp = vertices;
    return count;
}

/* `side` is <exterior> or <interior>. */
static bool read_ring(struct holdings *holdings, struct lost_ring *ring, const xmlNode *side)
{
    const xmlNode *node = xml_child(side, "LinearRing");
    const xmlNode *list = xml_child(node, "posList");
    struct position *vertices = NULL;
    size_t count = 0;

    if (list) {
        const bool is_3d =
            attribute_has(list, "srsDimension", "3") ||
            (attribute_has(side->parent, "srsName", "4979") && !attribute_has(list, "srsDimension", "2"));

        count = read_pos_list(holdings, &vertices, list, is_3d ? 3 : 2);
    } else if (node) {
        count = read_pos_elements(holdings, &vertices, node);
    }
    if (count < 4 || vertices[0].latitude != vertices[count - 1].latitude ||
        vertices[0].longitude != vertices[count - 1].longitude)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!position_is_valid(vertices[i]))
            return false;
    }
    *ring = (struct lost_ring){vertices, count - 1};
    return true;
}

static bool read_polygon(struct holdings *holdings, struct lost_polygon *polygon, const xmlNode *node)
{
    struct lost_ring *rings = lost_hold_array(holdings, count_elements(node), sizeof(*rings));
    size_t count = 1;

    if (!rings || !read_ring(holdings, &rings[0], xml_child(node, "exterior")))
        return false;
    for (const xmlNode *side = node->children; side; side = side->next) {
        if ((xml_is(side, "interior") || xml_is(side, "innerBoundaryIs")) &&
            !read_ring(holdings, &rings[count++], side))
            return false;
    }
    *polygon = (struct lost_polygon){rings, count};
    return lost_polygon_is_valid(polygon);
}

static bool read_outline(struct holdings *holdings, struct lost_polygon *polygon, enum shape_kind kind,
                         const xmlNode *node)
{
    struct shape shape;
    struct outline outline;

    if (pidf_read_shape(&shape, kind, node, NULL) != 0)
        return false;

    const bool has_outline = shape_outline(&shape, &outline);
    mem_deref(shape.vertices);
    if (!has_outline)
        return false;

    struct lost_ring *ring = lost_hold_array(holdings, 1, sizeof(*ring));
    struct position *vertices = lost_hold_array(holdings, outline.count, sizeof(*vertices));
    if (!ring || !vertices)
        return false;
    *ring = (struct lost_ring){memcpy(vertices, outline.vertices, outline.count * sizeof(*vertices)),
                               outline.count};
    *polygon = (struct lost_polygon){ring, 1};
    return true;
}

static void add_shape(struct collection *collection, enum shape_kind kind, const xmlNode *node)
{
    struct lost_polygon *polygon = &collection->polygons[collection->polygon_count];

    if (kind == SHAPE_POLYGON)
        collection->polygon_count += read_polygon(collection->holdings, polygon, node);
    else if (collection->curved_count++ < MAX_CURVED_SHAPES)
        collection->polygon_count += read_outline(collection->holdings, polygon, kind, node);
}

static void add_address(struct collection *collection, const xmlNode *node)
{
    struct holdings *holdings = collection->holdings;
    json_t *address = pidf_read_civic(node);

    if (!holdings->addresses)
        holdings->addresses = json_array();
    if (!address || json_object_size(address) != count_elements(node))
        json_decref(address);
    else if (json_array_append_new(holdings->addresses, address) == 0)
        collection->addresses[collection->address_count++] = address;
}

static void add_children(struct collection *collection, const xmlNode *boundary)
{
    for (const xmlNode *node = boundary->children; node; node = node->next) {
        enum shape_kind kind;

        if (xml_is(node, "civicAddress"))
            add_address(collection, node);
        else if (pidf_is_shape(node, &kind) && is_on_wgs84(node))
            add_shape(collection, kind, node);
    }
}

void lost_read_boundary(struct holdings *holdings, struct lost_boundary *boundary, const xmlNode *parent)
{
    size_t room = 0;

    for (const xmlNode *node = parent->children; node; node = node->next)
        room += xml_is(node, "serviceBoundary") ? count_elements(node) : 0;
    if (room == 0)
        return;

    struct collection collection = {
        .holdings = holdings,
        .polygons = lost_hold_array(holdings, room, sizeof(struct lost_polygon)),
        .addresses = lost_hold_array(holdings, room, sizeof(void *)),
    };
    if (!collection.polygons || !collection.addresses)
        return;
    for (const xmlNode *node = parent->children; node; node = node->next) {
        if (xml_is(node, "serviceBoundary"))
            add_children(&collection, node);
    }
    *boundary = (struct lost_boundary){collection.polygons, collection.polygon_count, collection.addresses,
                                       collection.address_count};
}
