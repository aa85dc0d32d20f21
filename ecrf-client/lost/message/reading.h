/* What the readers of requests and responses share. Any node may be NULL. */
#pragma once

#include "base/libre.h"
#include "base/xml.h"
#include "lost/message/vocabulary.h"

/* All that a message points to. */
struct holdings {
    struct mbuf *objects;
    json_t *addresses;
    bool exhausted; /* memory ran out, so something is missing */
};

void lost_holdings_release(struct holdings *holdings);

/* Takes a libre object over, and returns it. NULL gives NULL. */
void *lost_hold(struct holdings *holdings, void *object);
void *lost_hold_array(struct holdings *holdings, size_t count, size_t item_size);

/* With white space collapsed; NULL if absent or empty. */
const char *lost_read_text(struct holdings *holdings, const xmlNode *node);
const char *lost_read_attribute(struct holdings *holdings, const xmlNode *node, const char *name);

/* From the child <path>. False if it has more vias than fit. */
bool lost_read_path(struct holdings *holdings, struct lost_path *path, const xmlNode *parent);

/* From all the children <serviceBoundary>. */
void lost_read_boundary(struct holdings *holdings, struct lost_boundary *boundary, const xmlNode *parent);

/* False if a ring crosses itself or another: what is inside is then anyone's guess. */
bool lost_polygon_is_valid(const struct lost_polygon *polygon);
