/* A location inside other XML: LoST, HELD and PIDF-LO. What is written validates against the RFCs' schemas.
 */
#pragma once

#include "base/xml.h"
#include "ecrf/location.h"

/*
 * From the shape and the civicAddress among the children of `parent`, such as LoST's <location>. ERANGE for
 * coordinates out of range, EPROTONOSUPPORT for an unknown srsName, ENOENT if there is neither, else EBADMSG.
 */
int location_from_children(struct location **locationp, const xmlNode *parent, struct problem *problem);

/* RFC 5139's element names and their values, or NULL. It lives as long as the location. */
const json_t *location_civic(const struct location *location);

/* Each appends one element. `flat` gives LoST's geodetic-2d: no heights, and so no solids. */
int xml_add_shape(xmlNode *parent, const struct shape *shape, bool flat);
int xml_add_civic(xmlNode *parent, const json_t *civic);

/* Appends a polygon whose ring is one posList. The first vertex is not repeated in `vertices`. */
int xml_add_polygon(xmlNode *parent, const struct position *vertices, size_t count);

/* A whole PIDF-LO about `entity`, a URI. mem_deref() the text. */
int location_to_pidf(char **xmlp, const struct location *location, const char *entity);
