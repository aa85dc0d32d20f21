/* The section lost_server. */
#pragma once

#include "base/libre.h"
#include "config/lost_client.h"
#include "http/http.h"

/* Which requests that allow it are passed on, and not redirected. */
enum lost_recursion {
    LOST_RECURSION_NEVER,
    LOST_RECURSION_OUTSIDE, /* for places in none of our areas */
    LOST_RECURSION_ALWAYS,  /* for areas with a domain too */
};

/* A stranger has neither a certificate nor a trusted address. */
struct strangers_config {
    double rate; /* requests a second */
    double total_rate;
    double connections;
    const char *border_uri; /* NULL: they get what everyone gets */
};

struct lost_server_config {
    struct sa listen; /* AF_UNSPEC if there is none */
    bool tls;
    enum http_client_certificates client_certificates;
    const char **trusted; /* networks, as text so that another thread can make its own set */
    size_t trusted_count;
    struct strangers_config strangers;

    const char *source;
    uint32_t expires_ms; /* 0: NO-CACHE */
    double max_boundary_vertices;
    bool default_mapping;

    struct lost_source_config *upstream; /* none: routing.ecrf and routing.forest_guides */
    size_t upstream_count;
    bool has_upstream; /* it is given, if only as an empty list */
    enum lost_recursion recursion;
};
