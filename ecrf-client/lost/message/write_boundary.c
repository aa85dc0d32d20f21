#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "ecrf/location_xml.h"
#include "lost/message/writing.h"

/* How many vertices there are without the one that closes the ring. */
static size_t distinct_count(const struct lost_ring *ring)
{
    return ring->count - (ring->count > 1 &&
                          ring->vertices[0].latitude == ring->vertices[ring->count - 1].latitude &&
                          ring->vertices[0].longitude == ring->vertices[ring->count - 1].longitude);
}

static bool runs_clockwise(const struct position *vertices, size_t count)
{
    double sum = 0;

    for (size_t i = 0, previous = count - 1; i < count; previous = i++)
        sum += (vertices[i].longitude - vertices[previous].longitude) *
               (vertices[i].latitude + vertices[previous].latitude - 2 * vertices[0].latitude);
    return sum > 0;
}

/* RFC 5491 §5.1: the exterior runs counter-clockwise, and so a hole clockwise. */
static void write_ring(struct writer *writer, xmlNode *polygon, const struct lost_ring *ring, bool is_hole)
{
    const size_t count = distinct_count(ring);
    char *text = NULL;
    size_t size = 0;
    FILE *stream = count >= 3 ? open_memstream(&text, &size) : NULL;

    if (!stream) {
        lost_writer_note(writer, count >= 3 ? ENOMEM : EINVAL);
        return;
    }

    const bool reverse = runs_clockwise(ring->vertices, count) != is_hole;
    for (size_t i = 0; i <= count; i++) {
        const struct position *vertex = &ring->vertices[(reverse ? count - i : i) % count];

        (void)fprintf(stream, "%s%.15g %.15g", i ? " " : "", vertex->latitude, vertex->longitude);
    }
    lost_writer_note(writer, fclose(stream) == 0 ? 0 : ENOMEM);

    xmlNode *side = lost_write_element(writer, polygon, is_hole ? "interior" : "exterior", NULL);
    (void)lost_write_element(writer, lost_write_element(writer, side, "LinearRing", NULL), "posList", text);
    free(text);
}

static xmlNode *begin_boundary(struct writer *writer, xmlNode *parent, enum lost_profile profile)
{
    xmlNode *node = lost_write_element(writer, parent, "serviceBoundary", NULL);

    lost_write_attribute(writer, node, "profile", lost_profile_name(profile));
    return node;
}

void lost_write_polygon(struct writer *writer, xmlNode *parent, const struct lost_polygon *polygon)
{
    xmlNode *node =
        lost_write_foreign_element(writer, parent, "http://www.opengis.net/gml", "gml", "Polygon");

    lost_write_attribute(writer, node, "srsName", "urn:ogc:def:crs:EPSG::4326");
    for (size_t ring = 0; ring < polygon->ring_count; ring++)
        write_ring(writer, node, &polygon->rings[ring], ring > 0);
}

bool lost_write_boundary(struct writer *writer, xmlNode *parent, const struct lost_boundary *boundary)
{
    for (size_t i = 0; i < boundary->polygon_count; i++)
        lost_write_polygon(writer, begin_boundary(writer, parent, LOST_GEODETIC), &boundary->polygons[i]);
    for (size_t i = 0; i < boundary->address_count; i++) {
        xmlNode *node = begin_boundary(writer, parent, LOST_CIVIC);

        if (node)
            lost_writer_note(writer, xml_add_civic(node, boundary->addresses[i]));
    }
    return boundary->polygon_count + boundary->address_count > 0;
}
