#pragma once

#include "resolver/cache.h"

struct resolver {
    struct name_server *servers[RESOLVER_MAX_SERVERS];
    size_t server_count;
    char *hosts; /* the text of /etc/hosts, or NULL */
    struct cache cache;
    size_t inquiry_count;
};

/* lookup.c. For new servers: what the old ones said is only stale now, and open questions are put again. */
void dns_lookups_start_over(struct resolver *resolver);
