#include "lost_server/errand.h"

#include <stdlib.h>
#include <string.h>

#include "ecrf/lost_message.h"

enum {
    DEADLINE_MS = 35000, /* beyond the longest routing.deadline_s */
};

static void unlock_or_free(struct errand *errand)
{
    const bool is_over = errand->finished && !errand->http;

    pthread_mutex_unlock(&errand->lock);
    if (!is_over)
        return;
    pthread_mutex_destroy(&errand->lock);
    mem_deref(errand->answer);
    free(errand);
}

static void resume(struct http_exchange *exchange, bool overdue, void *arg)
{
    struct errand *errand = arg;

    pthread_mutex_lock(&errand->lock);
    const bool finished = errand->finished;
    pthread_mutex_unlock(&errand->lock);

    if (finished && errand->answer)
        http_respond(exchange, 200, LOST_CONTENT_TYPE, errand->answer, strlen(errand->answer));
    else if (finished || overdue)
        http_respond_problem(exchange, 503, "The LoST server could not answer.");
}

static void release(void *arg)
{
    struct errand *errand = arg;

    pthread_mutex_lock(&errand->lock);
    errand->http = NULL;
    unlock_or_free(errand);
}

struct errand *errand_open(struct http_exchange *exchange)
{
    const struct pl body = http_body(exchange);
    struct errand *errand = calloc(1, sizeof(*errand) + body.l);

    if (!errand)
        return NULL;
    pthread_mutex_init(&errand->lock, NULL);
    errand->http = http_server_of(exchange);
    errand->from_stranger = http_peer_is_stranger(exchange);
    errand->body_size = body.l;
    memcpy(errand->body, body.p, body.l);
    http_defer(exchange, &(struct http_work){resume, release, errand}, DEADLINE_MS);
    return errand;
}

bool errand_is_abandoned(struct errand *errand)
{
    pthread_mutex_lock(&errand->lock);
    const bool is_abandoned = !errand->http;
    pthread_mutex_unlock(&errand->lock);
    return is_abandoned;
}

void errand_finish(struct errand *errand, char *answer)
{
    pthread_mutex_lock(&errand->lock);
    errand->answer = answer;
    errand->finished = true;
    if (errand->http)
        http_server_wake(errand->http);
    unlock_or_free(errand);
}
