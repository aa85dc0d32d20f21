#pragma once

#include <curl/curl.h>

#include "base/libre.h"
#include "net/fetch.h"

/* The connections that were made with one set of credentials. It lives until its last fetch is freed. */
struct pool;

struct fetcher {
    struct pool *pool;               /* NULL until it is needed */
    struct resolver *resolver;       /* NULL: the system's */
    struct credentials *credentials; /* NULL: the system's roots, and no certificate */
};

struct fetch {
    struct fetcher *fetcher;
    struct pool *pool;
    struct credentials *credentials;
    struct dns_lookup *lookup;
    CURL *curl;
    CURLU *url;
    struct curl_slist *headers;
    struct curl_slist *addresses;
    char detail[CURL_ERROR_SIZE];
    uint64_t deadline_ms;
    struct tmr failure_timer;

    struct mbuf *body;
    size_t max_body_size;
    size_t header_size;
    bool too_large;
    fetch_done_h *doneh;
    void *arg;
};

/* pool.c. A handle's CURLOPT_PRIVATE is its fetch. */
int fetch_pool_alloc(struct pool **poolp);
int fetch_pool_add(struct pool *pool, CURL *curl);
void fetch_pool_remove(struct pool *pool, CURL *curl);

/* options.c */
int fetch_set_options(struct fetch *fetch, const struct fetch_request *request);

/* explain.c. Each returns the `err` of the result. */
int fetch_explain(struct problem *problem, const struct fetch *fetch, CURLcode code);
int fetch_explain_dns(struct problem *problem, int dns_err);

/* fetch.c */
void fetch_finish(struct fetch *fetch, CURLcode code);
