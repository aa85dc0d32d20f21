/* Follows one request from a first server, through DNS and redirects, to its last answer. */
#pragma once

#include "lost/client/client.h"
#include "lost/client/race.h"

/* It belongs to the client, and ends after its handler. */
struct pursuit;

struct pursuit_order {
    const char *server; /* a URL or a domain */
    const struct lost_request *request;
    const char *cache_as; /* for a call: the server in whose name the answer is cached. Else NULL */
    bool secure;          /* there has been https on the way here */
    struct patience patience;
};

/* All is borrowed. */
struct pursuit_result {
    int err;                        /* as in struct lost_result */
    struct lost_response *response; /* with 0 and ENOENT */
    struct cache_entry *entry;      /* for a call, with 0 */
};

typedef void(pursuit_done_h)(const struct pursuit_result *result, void *arg);

/* With RACE_FAILED there is no pursuit, `*errp` and the trace say why, and the handler is not called. */
enum race_start lost_pursuit_start(struct pursuit **pursuitp, int *errp, struct lost_client *client,
                                   const struct pursuit_order *order, pursuit_done_h *doneh, void *arg);

/* The handler will not be called, and the trace is told what was outstanding. The answer is still cached. */
void lost_pursuit_abandon(struct pursuit *pursuit, bool is_overdue);
