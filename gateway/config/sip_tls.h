/* The section sip.tls. */
#pragma once

#include "esrp/stack.h"

struct sip_tls_config {
    enum sip_client_certificates client_certificates;
    const char **peers; /* the names whose certificates make a trunk; each may begin with "*." */
    size_t peer_count;
    bool allow_clear_fallback;
};
