/* The one way to parse XML: no entities, no external DTD, no network, and nothing on standard error. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include <libxml/tree.h>

#include "base/problem.h"

/*
 * Free the document with xmlFreeDoc(). EBADMSG if it is not well-formed. A DOCTYPE is passed over, unless it
 * declares entities or attributes.
 */
int xml_parse(xmlDoc **documentp, const void *bytes, size_t size, struct problem *problem);

/* Whether `node` is an element with this local name, whatever its prefix or namespace. */
bool xml_is(const xmlNode *node, const char *local_name);

/* The first child element with this local name, or NULL. `parent` may be NULL. */
xmlNode *xml_child(const xmlNode *parent, const char *local_name);

/* The text inside `node` with its white space collapsed. NULL if there is none, or no node. mem_deref() it.
 */
char *xml_text(const xmlNode *node);
