/* All that answers depend on, from one reading of the configuration. It shares nothing with that. */
#pragma once

#include "base/mailbox.h"
#include "ecrf/lost.h"
#include "routing/atlas.h"

/* Made on one thread and handed to another. Shared there with mem_ref(), and freed with mem_deref(). */
struct edition {
    struct letter letter;
    struct lost_server *server; /* for whoever gets the letter */

    struct atlas *atlas;
    int64_t made_unix_ms;
    char *source;
    uint32_t expires_ms;
    size_t max_boundary_vertices;
    char *border_uri;  /* may be NULL */
    char *default_uri; /* NULL unless lost_server.default_mapping is set */

    struct networks *trusted;
    double rate;
    double total_rate;

    enum lost_recursion recursion;
    char *upstream[LOST_MAX_SERVERS]; /* URLs and domains, in the order in which to ask them */
    size_t upstream_count;
    size_t first_guide; /* where the search for a redirect's target begins */
    uint32_t deadline_ms;
    struct lost_settings client_settings;
    struct credentials *credentials;
    struct sa dns[RESOLVER_MAX_SERVERS];
    size_t dns_count;
};

/* Takes the atlas's twin. ENOENT if it has none. */
int edition_alloc(struct edition **editionp, const struct config *config, struct atlas *atlas);
