/* Takes from a server's last answer what a call can use, and keeps it for later calls. */
#pragma once

#include "lost/client/peer.h"

struct harvest {
    const char *server; /* where the query began */
    const struct lost_request *request;
    const struct lost_response *response;
    struct peer *peer;         /* who gave it */
    const char *redirected_to; /* may be NULL */
    bool secure;
    struct trace *trace;
};

/* The first mapping with a SIP URI, or NULL. mem_deref() it. A boundary by reference is fetched meanwhile. */
struct cache_entry *lost_harvest_response(const struct harvest *harvest);

/* Whether the errors speak of the place or the service, and not of a fault on the way. */
bool lost_errors_are_verdict(const struct lost_response *errors);
