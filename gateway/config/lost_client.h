/* The keys routing.ecrf, routing.forest_guides and routing.lost. */
#pragma once

#include "base/libre.h"

struct lost_source_config {
    const char *url;
};

struct lost_client_config {
    struct lost_source_config *ecrfs;
    size_t ecrf_count;
    struct lost_source_config *guides;
    size_t guide_count;
};
