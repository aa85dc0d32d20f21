/* Builds a document without a check after each step: the first failure is kept, and the rest do nothing. */
#pragma once

#include "base/xml.h"

struct composer {
    int err;
};

/* Appends an element in its parent's namespace. `text` may be NULL. */
xmlNode *compose_child(struct composer *composer, xmlNode *parent, const char *name, const char *text);

/* Moves `node` into a namespace, declared on it unless it is in scope. `prefix` may be NULL. Returns `node`.
 */
xmlNode *compose_in(struct composer *composer, xmlNode *node, const char *prefix, const char *uri);

void compose_attribute(struct composer *composer, xmlNode *node, const char *name, const char *value);

/* `uri` with percent escapes for whatever xs:anyURI might refuse. mem_deref() it. */
char *compose_uri(struct composer *composer, const char *uri);

/* The root of a new document. compose_finish() frees that in any case, and gives a text to mem_deref(). */
xmlNode *compose_root(struct composer *composer, const char *name);
int compose_finish(struct composer *composer, xmlNode *root, char **xmlp);
