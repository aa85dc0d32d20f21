/* A PIDF-LO's pieces. Elements are matched by local name, and any of them may be NULL. */
#pragma once

#include <stdint.h>

#include "base/json.h"
#include "base/xml.h"
#include "ecrf/location.h"
#include "location/compose.h"
#include "shape/kinds.h"

enum {
    PIDF_NUMBER_SIZE = 32,
};

enum pidf_part {
    PIDF_SHAPE = 1,
    PIDF_CIVIC = 2,
};

/* `root` is the presence itself, or holds it as a HELD locationResponse does. */
int pidf_read_document(struct location **locationp, const xmlNode *root, struct problem *problem);

/* Whether `node` is one of the eight shapes, and which. */
bool pidf_is_shape(const xmlNode *node, enum shape_kind *kindp);

/* ERANGE if it is off the earth, EBADMSG if otherwise unusable; `shape` is then untouched. Free its vertices.
 */
int pidf_read_shape(struct shape *shape, enum shape_kind kind, const xmlNode *node, struct problem *problem);

/* Sets the centre, and the altitude if there is one, from the child `pos` or `coordinates`. */
int pidf_read_centre(struct shape *shape, const xmlNode *node, struct problem *problem);

/* Sets the vertices, the centroid and the altitude from the outer ring of a Polygon or Prism. */
int pidf_read_ring(struct shape *shape, const xmlNode *node, struct problem *problem);

/* NULL if the address is empty. */
json_t *pidf_read_civic(const xmlNode *address);

/*
 * The element's numbers, of which `numbers` takes up to `capacity`. Returns how many there are, which may be
 * more, or 0 if anything else is among them.
 */
size_t pidf_read_numbers(const xmlNode *node, double *numbers, size_t capacity);

/* In metres or degrees, whatever its `uom`. NAN if it is missing or out of range. */
double pidf_read_quantity(const xmlNode *node, enum quantity quantity);

/* Milliseconds since 1970, or 0 if it is no time with a zone. */
int64_t pidf_read_time(const xmlNode *node);

/* Returns `text`. */
const char *pidf_format_number(char text[PIDF_NUMBER_SIZE], double number);

/* Makes a PIDF-LO of the empty element `presence`, with those of the location's `parts` that it has. */
void pidf_fill_presence(struct composer *composer, xmlNode *presence, const struct location *location,
                        const char *entity, unsigned parts);
