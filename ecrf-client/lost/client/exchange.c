#include "lost/client/exchange.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "lost/client/decoding.h"
#include "lost/client/steps.h"

enum {
    MAX_EXCHANGES = 512,
    LARGE_RESPONSE_SIZE = 128 * 1024,
};

struct exchange {
    struct le le;
    struct peer *peer;
    struct lost_request *request;
    bool is_ours;
    bool by_value;
    struct trace *trace;
    struct fetch *fetch;
    struct decoding *decoding; /* of the fetch's body */
    uint64_t started_us;
    uint64_t took_ms;
    uint64_t deadline_ms;
    exchange_done_h *doneh;
    void *arg;
};

static void on_fetched(const struct fetch_result *result, void *arg);

static void destroy(void *arg)
{
    struct exchange *exchange = arg;

    exchange->peer->client->exchange_count--;
    list_unlink(&exchange->le);
    mem_deref(exchange->decoding);
    mem_deref(exchange->fetch);
    mem_deref(exchange->trace);
    mem_deref(exchange->request);
    mem_deref(exchange->peer);
}

/* What no one waits for, such as a large boundary, may be slow or fail without its server counting as dead.
 */
static bool is_awaited(const struct exchange *exchange)
{
    return exchange->deadline_ms != 0;
}

/* A boundary by value saves a request, but a large one would slow every call that misses the cache. */
static int send_request(struct exchange *exchange)
{
    struct peer *peer = exchange->peer;
    struct lost_request request = *exchange->request;

    exchange->by_value = request.boundary_by_value && !(exchange->is_ours && peer->sends_large_boundaries);
    request.boundary_by_value = exchange->by_value;
    exchange->started_us = clock_monotonic_us();
    exchange->fetch = mem_deref(exchange->fetch);

    const int err = lost_client_post(&exchange->fetch, peer->client, peer->name, &request,
                                     peer->client->settings.timeout_ms, on_fetched, exchange);
    if (!err && is_awaited(exchange))
        lost_peer_note_question(peer, exchange->deadline_ms);
    return err;
}

static json_t *details_of(const struct exchange *exchange)
{
    return lost_step_details(exchange->peer, exchange->request, exchange->started_us);
}

static void finish(struct exchange *exchange, int err, struct lost_response *response)
{
    if (exchange->doneh)
        exchange->doneh(exchange, err, response, exchange->arg);
    mem_deref(exchange);
}

/* A whole HTTP answer that comes promptly costs a call little, however wrong it is. */
static void note_failure(struct exchange *exchange, int err, const char *cause, bool is_whole)
{
    struct peer *peer = exchange->peer;

    if (is_whole && exchange->took_ms < peer->client->settings.hedge_ms)
        lost_peer_note_answer(peer);
    else if (is_awaited(exchange))
        lost_peer_note_failure(peer, exchange->took_ms, cause);
    trace_add(exchange->trace, "lost", err == ETIMEDOUT ? "timeout" : "failed", details_of(exchange),
              "Asking %s failed: %s.", peer->label, cause);
}

static void on_decoded(int err, struct lost_response *response, const struct problem *problem, void *arg)
{
    struct exchange *exchange = arg;

    if (err || (response->outcome == LOST_ANSWERED && response->operation != exchange->request->operation)) {
        note_failure(exchange, EBADMSG,
                     err ? problem->text : "the response belongs to another kind of request", true);
        finish(exchange, EBADMSG, NULL);
        return;
    }
    lost_peer_note_answer(exchange->peer);
    lost_step_response(exchange->trace, exchange->peer, exchange->request, response, exchange->started_us);
    finish(exchange, 0, response);
}

static void decode(struct exchange *exchange, const char *xml, size_t size)
{
    struct lost_response *response = NULL;
    struct problem problem;

    if (size >= DECODING_WORTH_SIZE &&
        lost_decoding_start(&exchange->decoding, exchange->peer->client, xml, size, is_awaited(exchange),
                            on_decoded, exchange) == 0)
        return;

    const int err = lost_response_decode(&response, xml, size, &problem);
    on_decoded(err, response, &problem, exchange);
    mem_deref(response);
}

static void on_fetched(const struct fetch_result *result, void *arg)
{
    struct exchange *exchange = arg;
    const bool is_too_large = result->err == EMSGSIZE;
    struct problem problem = result->problem;

    exchange->took_ms = (clock_monotonic_us() - exchange->started_us) / 1000;
    if (exchange->by_value && (is_too_large || result->body_size > LARGE_RESPONSE_SIZE))
        exchange->peer->sends_large_boundaries = true;
    if (!result->err && result->status / 100 == 2) {
        decode(exchange, result->body, result->body_size);
        return;
    }

    const int err = is_too_large  ? EBADMSG
                    : result->err ? result->err
                                  : problem_set(&problem, EIO, "HTTP status %u", result->status);
    const bool may_omit_boundary = is_too_large && exchange->by_value && exchange->is_ours && exchange->doneh;
    note_failure(exchange, err, problem.text, !result->err);
    if (!may_omit_boundary || send_request(exchange) != 0)
        finish(exchange, err, NULL);
}

int lost_exchange_start(struct exchange **exchangep, struct peer *peer, struct lost_request *request,
                        bool is_ours, const struct patience *patience, exchange_done_h *doneh, void *arg)
{
    struct lost_client *client = peer->client;

    if (client->exchange_count == MAX_EXCHANGES) {
        trace_add(patience->trace, "lost", "failed", lost_peer_details(peer, clock_monotonic_us()),
                  "%s is not asked, because %d requests are under way.", peer->label, MAX_EXCHANGES);
        return EAGAIN;
    }

    struct exchange *exchange = mem_zalloc(sizeof(*exchange), destroy);
    if (!exchange)
        return ENOMEM;
    *exchange = (struct exchange){
        .peer = mem_ref(peer),
        .request = mem_ref(request),
        .is_ours = is_ours,
        .trace = mem_ref(patience->trace),
        .deadline_ms = patience->deadline_ms,
        .doneh = doneh,
        .arg = arg,
    };
    list_append(&client->exchanges, &exchange->le, exchange);
    client->exchange_count++;

    const int err = send_request(exchange);
    if (err) {
        trace_add(patience->trace, "lost", "failed", details_of(exchange),
                  "No request can be sent to %s: %s.", peer->label, strerror(err));
        mem_deref(exchange);
        return err;
    }
    *exchangep = exchange;
    return 0;
}

void lost_exchange_hush(struct exchange *exchange, bool is_overdue)
{
    if (exchange->trace)
        trace_add(exchange->trace, "lost", is_overdue ? "timeout" : "overtaken", details_of(exchange),
                  "%s has not answered %s.", exchange->peer->label,
                  is_overdue ? "by the deadline" : "yet, and its answer is no longer needed");
    exchange->trace = mem_deref(exchange->trace);
}

void lost_exchange_abandon(struct exchange *exchange)
{
    lost_exchange_hush(exchange, false);
    exchange->doneh = NULL;
}
