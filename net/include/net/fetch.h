/*
 * HTTP requests from a libre loop, which they never block. No redirect is followed and no proxy is used.
 * Everything here belongs to the thread that made the fetcher.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/problem.h"
#include "net/credentials.h"
#include "net/resolver.h"

/* Keeps connections open between requests. It lives until its last fetch is freed. */
struct fetcher;

/* One request. mem_deref() gives it up. */
struct fetch;

/* Nothing in it is needed once fetch_start() has returned. */
struct fetch_request {
    const char *url;
    const char *accept;
    const char *bearer_token; /* may be NULL */
    uint32_t timeout_ms;      /* for all of it, from the name look-up to the last byte */
    size_t max_body_size;

    const char *content_type; /* makes it a POST, with Cache-Control: no-cache */
    const char *body;
    size_t body_size;
};

struct fetch_result {
    int err;                /* 0 for a whole answer of any status; else ETIMEDOUT, EMSGSIZE or EIO */
    struct problem problem; /* explains `err`, and quotes nothing of the request */
    unsigned status;        /* 0 if none came */
    const char *body;
    size_t body_size;
    const char *content_type; /* "" if none came */
};

/* Called once, and never from inside fetch_start(). It may free the fetch, and `result` then ends with it. */
typedef void(fetch_done_h)(const struct fetch_result *result, void *arg);

int fetcher_alloc(struct fetcher **fetcherp);

/*
 * From now on names are looked up by `resolver` and not by the system, servers are verified against the
 * authorities in `credentials`, and its certificate is shown to those that ask. It keeps references.
 */
void fetcher_configure(struct fetcher *fetcher, struct resolver *resolver, struct credentials *credentials);

int fetch_start(struct fetch **fetchp, struct fetcher *fetcher, const struct fetch_request *request,
                fetch_done_h *doneh, void *arg);
