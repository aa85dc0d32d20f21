/* The keys routing.ecrf, routing.forest_guides and routing.lost. */
#pragma once

#include "base/libre.h"
#include "config/destination.h"
#include "ecrf/lost.h"

struct lost_source_config {
    const char *url;            /* or a domain for U-NAPTR */
    enum destination_kind kind; /* of the destinations that it names */
    bool has_own_kind;
};

struct lost_client_config {
    struct lost_source_config *ecrfs;
    size_t ecrf_count;
    struct lost_source_config *guides;
    size_t guide_count;

    enum destination_kind kind;
    double max_redirects;
    double max_response_mib;
    double cache_mib;
    double max_stale_s;
    struct lost_settings settings; /* ready for lost_client_configure() */
};
