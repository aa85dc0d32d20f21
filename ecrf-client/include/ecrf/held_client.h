/* Asks a location server, from a libre loop. */
#pragma once

#include "ecrf/held.h"
#include "net/fetch.h"

/* mem_deref() gives it up. */
struct held_query;

struct held_question {
    const char *url;
    const char *device_uri; /* whom it is about; NULL if `url` is a location URI */
    const char *response_time;
    const char *bearer_token; /* may be NULL */
    uint32_t timeout_ms;
};

struct held_outcome {
    /* found, reference (only a URI came), unknown, refused, bad_answer, too_large, timeout or unreachable */
    const char *result;
    struct problem cause; /* in words, with nothing of the request or the answer */
    struct held_response response;
};

/* Called once, never from inside held_ask(). It may free the query. */
typedef void(held_done_h)(const struct held_outcome *outcome, void *arg);

int held_ask(struct held_query **queryp, struct fetcher *fetcher, const struct held_question *question,
             held_done_h *doneh, void *arg);
