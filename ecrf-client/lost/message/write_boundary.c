#include "ecrf/location_xml.h"
#include "lost/message/writing.h"

/* How many vertices there are without the one that closes the ring. */
static size_t distinct_count(const struct lost_ring *ring)
{
    return ring->count - (ring->count > 1 &&
                          ring->vertices[0].latitude == ring->vertices[ring->count - 1].latitude &&
                          ring->vertices[0].longitude == ring->vertices[ring->count - 1].longitude);
}

static bool has_hole(const struct lost_boundary *boundary)
{
    for (size_t i = 0; i < boundary->polygon_count; i++) {
        if (boundary->polygons[i].ring_count > 1)
            return true;
    }
    return false;
}

static xmlNode *begin_boundary(struct writer *writer, xmlNode *parent, enum lost_profile profile)
{
    xmlNode *node = lost_write_element(writer, parent, "serviceBoundary", NULL);

    lost_write_attribute(writer, node, "profile", lost_profile_name(profile));
    return node;
}

bool lost_write_boundary(struct writer *writer, xmlNode *parent, const struct lost_boundary *boundary)
{
    /* RFC 5491's GML has no holes, and without them a client would cache the mapping for their land too. */
    if (has_hole(boundary))
        return false;
    for (size_t i = 0; i < boundary->polygon_count; i++) {
        const struct lost_ring *ring = &boundary->polygons[i].rings[0];
        xmlNode *node = begin_boundary(writer, parent, LOST_GEODETIC);

        if (node)
            lost_writer_note(writer, xml_add_polygon(node, ring->vertices, distinct_count(ring)));
    }
    for (size_t i = 0; i < boundary->address_count; i++) {
        xmlNode *node = begin_boundary(writer, parent, LOST_CIVIC);

        if (node)
            lost_writer_note(writer, xml_add_civic(node, boundary->addresses[i]));
    }
    return boundary->polygon_count + boundary->address_count > 0;
}
