/* One item of routing.boundaries. */
#pragma once

#include "config/destination.h"
#include "ecrf/civic_area.h"

/* For each of civic_elements, the templates of its values, which are alternatives. */
struct civic_config {
    struct civic_templates {
        const char **values;
        size_t count;
    } elements[CIVIC_ELEMENT_COUNT];
};

struct boundaries_config {
    const char *file; /* NULL for one area that has only `civic` */
    const char *service;
    struct destination_config destination; /* its uri and name are templates */
    unsigned line;                         /* in the configuration file */

    const char *domain; /* a template, in place of the destination's uri */
    const char *service_number;
    struct civic_config *civics; /* alternatives */
    size_t civic_count;
};
