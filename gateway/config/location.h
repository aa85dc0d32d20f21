/* The sections location, for the servers that we ask, and lis, for our own. */
#pragma once

#include "base/libre.h"
#include "esrp/networks.h"
#include "lis/origin.h"

enum {
    LOCATION_MAX_SERVERS = 8,
};

struct location_server_config {
    const char *url;
    const char *token;       /* NULL: none is sent */
    bool wants_asserted_uri; /* in place of a tel: URI */
};

struct location_config {
    struct location_server_config *servers;
    size_t server_count;
    struct host_pattern *allowed_hosts;
    size_t allowed_host_count;
    uint32_t timeout_ms;
    const char *publish_to; /* may be NULL */
};

struct lis_config {
    struct sa listen; /* AF_UNSPEC if there is none */
    const char *url;  /* NULL: made from `node` or `listen` */
    bool tls;
    bool accept_certificate; /* these two are the key client_certificates */
    bool require_certificate;
    struct networks *trusted; /* may be NULL */
    uint32_t uri_lifetime_ms;
};
