#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/libre.h"
#include "ecrf/held_client.h"

#define ACCEPTED_TYPES HELD_TYPE ", application/pidf+xml;q=0.9"

struct held_query {
    struct fetcher *fetcher;
    struct fetch *fetch;
    char *url_for_get; /* of a location URI, until GET has been tried */
    uint64_t deadline_ms;
    held_done_h *doneh;
    void *arg;
};

static const char *judge_document(struct held_outcome *outcome, const struct fetch_result *result)
{
    const struct held_response *response = &outcome->response;

    if (held_response_read(&outcome->response, result->body, result->body_size, &outcome->cause) != 0)
        return "bad_answer";
    if (response->error) {
        (void)problem_set(&outcome->cause, 0, "the server answers %s", response->error);
        return "unknown";
    }
    (void)problem_set(&outcome->cause, 0, "it gives a location%s", response->location ? "" : " URI");
    return response->location ? "found" : "reference";
}

static const char *judge(struct held_outcome *outcome, const struct fetch_result *result)
{
    if (result->status >= 300) {
        (void)problem_set(&outcome->cause, 0, "HTTP status %u%s", result->status,
                          result->status < 400 ? ", and redirects are not followed" : "");
        return result->status == 404 || result->status == 410 ? "unknown" : "refused";
    }
    if (!result->err)
        return judge_document(outcome, result);
    outcome->cause = result->problem;
    return result->err == ETIMEDOUT ? "timeout" : result->err == EMSGSIZE ? "too_large" : "unreachable";
}

static fetch_done_h on_fetched;

/* A location URI need not be HELD's: a plain web server may keep a PIDF-LO there. */
static bool retry_with_get(struct held_query *query, unsigned status)
{
    const uint64_t now_ms = clock_monotonic_ms();
    const bool dislikes_post =
        status == 400 || status == 404 || status == 405 || status == 415 || status == 501;
    struct fetch *fetch = NULL;

    if (!query->url_for_get || !dislikes_post || now_ms >= query->deadline_ms)
        return false;

    const struct fetch_request request = {.url = query->url_for_get,
                                          .accept = ACCEPTED_TYPES,
                                          .timeout_ms = (uint32_t)(query->deadline_ms - now_ms),
                                          .max_body_size = LOCATION_MAX_PIDF_SIZE};
    if (fetch_start(&fetch, query->fetcher, &request, on_fetched, query) != 0)
        return false;
    query->url_for_get = mem_deref(query->url_for_get);
    mem_deref(query->fetch);
    query->fetch = fetch;
    return true;
}

static void on_fetched(const struct fetch_result *result, void *arg)
{
    struct held_query *query = arg;
    struct held_outcome outcome = {0};

    if (retry_with_get(query, result->status))
        return;
    outcome.result = judge(&outcome, result);
    query->doneh(&outcome, query->arg);
    held_response_clear(&outcome.response);
}

static void destroy(void *arg)
{
    struct held_query *query = arg;

    mem_deref(query->fetch);
    mem_deref(query->fetcher);
    mem_deref(query->url_for_get);
}

static int write_request(char **xmlp, const struct held_question *question)
{
    struct held_request request = {.types = HELD_GEODETIC | HELD_CIVIC};

    str_ncpy(request.response_time, question->response_time, sizeof(request.response_time));
    if (question->device_uri) {
        if (strlen(question->device_uri) >= HELD_DEVICE_URI_SIZE)
            return ENAMETOOLONG;
        request.types |= HELD_LOCATION_URI;
        str_ncpy(request.device_uris[request.device_uri_count++], question->device_uri, HELD_DEVICE_URI_SIZE);
    }
    return held_request_write(xmlp, &request);
}

int held_ask(struct held_query **queryp, struct fetcher *fetcher, const struct held_question *question,
             held_done_h *doneh, void *arg)
{
    struct held_query *query = mem_zalloc(sizeof(*query), destroy);
    char *xml = NULL;

    if (!query)
        return ENOMEM;
    *query = (struct held_query){.fetcher = mem_ref(fetcher),
                                 .deadline_ms = clock_monotonic_ms() + question->timeout_ms,
                                 .doneh = doneh,
                                 .arg = arg};

    int err = write_request(&xml, question);
    if (!err && !question->device_uri)
        err = str_dup(&query->url_for_get, question->url);
    if (!err) {
        const struct fetch_request request = {.url = question->url,
                                              .accept = ACCEPTED_TYPES,
                                              .bearer_token = question->bearer_token,
                                              .timeout_ms = question->timeout_ms,
                                              .max_body_size = LOCATION_MAX_PIDF_SIZE,
                                              .content_type = HELD_TYPE ";charset=utf-8",
                                              .body = xml,
                                              .body_size = strlen(xml)};
        err = fetch_start(&query->fetch, fetcher, &request, on_fetched, query);
    }
    mem_deref(xml);
    if (err)
        mem_deref(query);
    else
        *queryp = query;
    return err;
}
