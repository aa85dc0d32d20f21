/* What each kind of shape consists of, and what GML and our JSON call it. */
#pragma once

#include "ecrf/shape.h"

enum quantity {
    QUANTITY_LENGTH,
    QUANTITY_BEARING,
    QUANTITY_OPENING,
};

struct measure {
    const char *element;
    const char *field;
    enum quantity quantity;
    size_t offset; /* of its double in struct shape */
};

enum {
    SHAPE_KIND_COUNT = SHAPE_PRISM + 1,
    SHAPE_MAX_MEASURES = 4,
};

struct shape_description {
    const char *element;
    const char *name;
    struct measure measures[SHAPE_MAX_MEASURES + 1]; /* until one without an element */
};

extern const struct shape_description shape_descriptions[SHAPE_KIND_COUNT];
