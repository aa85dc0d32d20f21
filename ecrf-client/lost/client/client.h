/*
 * The inside of the client. From the top down: a query races one consultation for each server; a consultation
 * puts its questions to the cache or to a pursuit; a pursuit follows one request through DNS and redirects,
 * racing one exchange for each URL; and an exchange is one POST.
 *
 * Pursuits and exchanges belong to the client, so that they go on when no one waits for them any more.
 */
#pragma once

#include "ecrf/lost.h"
#include "lost/cache/cache.h"

struct lost_client {
    struct lost_settings settings;
    struct resolver *resolver;
    struct fetcher *fetcher;
    struct cache cache;
    struct list peers;
    struct list pursuits;
    struct list exchanges;
    size_t exchange_count;
    struct list decodings; /* that run */
    struct list waiting_decodings;
    struct list boundary_fetches;
};

/* Who waits for an answer, and until when. */
struct patience {
    uint64_t deadline_ms; /* 0 if no one does */
    struct trace *trace;  /* may be NULL */
};

/* Starts an HTTP request with a LoST message. */
int lost_client_post(struct fetch **fetchp, struct lost_client *client, const char *url,
                     const struct lost_request *request, uint32_t timeout_ms, fetch_done_h *doneh, void *arg);
