/* One request on its way from the HTTP thread to the answering thread, and its answer on the way back. */
#pragma once

#include <pthread.h>

#include "base/mailbox.h"
#include "http/http.h"

/* It lives until both threads have done with it. */
struct errand {
    struct letter letter;
    struct le link; /* these two are for the answering thread */
    void *receiver;
    bool from_stranger;

    pthread_mutex_t lock;
    struct http_server *http; /* NULL once the client has gone */
    bool finished;
    char *answer;

    size_t body_size;
    char body[];
};

/* On the HTTP thread: defers the exchange until errand_finish(). NULL for want of memory. */
struct errand *errand_open(struct http_exchange *exchange);

bool errand_is_abandoned(struct errand *errand);

/* Once. Takes over the only reference to `answer`, which may be NULL. The errand must not be used again. */
void errand_finish(struct errand *errand, char *answer);
