/* Races the servers of a question against its deadline. The first real answer wins; else the best that is
 * left. */
#include <errno.h>

#include "base/clock.h"
#include "ecrf/location_xml.h"
#include "lost/client/consultation.h"

struct lost_query {
    struct brief brief;
    struct race race;
    struct tmr timer;
    lost_result_h *resulth;
    void *arg;
    size_t count;
    struct consultation consultations[];
};

static void destroy(void *arg)
{
    struct lost_query *query = arg;

    lost_race_stop(&query->race);
    tmr_cancel(&query->timer);
    for (size_t i = 0; i < query->count; i++)
        lost_consultation_release(&query->consultations[i]);
    mem_deref(query->brief.patience.trace);
    mem_deref(query->brief.request);
    mem_deref(query->brief.client);
}

static struct lost_result result_of(const struct lost_query *query)
{
    const struct consultation *best = &query->consultations[0];

    for (size_t i = 1; i < query->count; i++) {
        if (query->consultations[i].finding > best->finding)
            best = &query->consultations[i];
    }
    return (struct lost_result){
        .err = best->finding == FOUND_NOTHING  ? best->err
               : best->finding == FOUND_ERRORS ? ENOENT
                                               : 0,
        .response = best->response,
        .server = (size_t)(best - query->consultations),
        .uri = best->entry ? best->entry->uri : NULL,
        .name = best->entry ? best->entry->name : NULL,
        .is_stale = best->finding == FOUND_STALE,
        .is_default = best->finding == FOUND_DEFAULT,
    };
}

static void deliver(void *arg)
{
    struct lost_query *query = mem_ref(arg);
    const struct lost_result result = result_of(query);

    query->resulth(&result, query->arg);
    mem_deref(query);
}

static void settle(struct lost_query *query)
{
    lost_race_stop(&query->race);
    for (size_t i = 0; i < query->count; i++)
        lost_consultation_stop(&query->consultations[i]);
    tmr_start(&query->timer, 0, deliver, query);
}

static enum race_start consult(size_t index, void *arg)
{
    struct lost_query *query = arg;
    const enum race_start start = lost_consultation_start(&query->consultations[index]);

    if (query->consultations[index].finding == FOUND_ANSWER)
        settle(query);
    return start;
}

static void on_consulted(struct consultation *consultation, void *arg)
{
    struct lost_query *query = arg;

    if (consultation->finding == FOUND_ANSWER || !lost_race_note_failure(&query->race))
        settle(query);
}

static void on_deadline(void *arg)
{
    struct lost_query *query = arg;

    query->brief.is_overdue = true;
    for (size_t i = 0; i < query->count; i++)
        lost_consultation_stop(&query->consultations[i]);
    (void)lost_race_advance(&query->race);
    settle(query);
}

static int start(struct lost_query **queryp, const struct brief *brief, const struct lost_question *question,
                 const struct lost_request *request, lost_result_h *resulth, void *arg)
{
    const size_t count = MIN(question->server_count, LOST_MAX_SERVERS);
    const uint64_t now_ms = clock_monotonic_ms();

    if (count == 0)
        return EINVAL;

    struct lost_query *query = mem_zalloc(sizeof(*query) + count * sizeof(struct consultation), destroy);
    if (!query)
        return ENOMEM;
    query->brief = *brief;
    mem_ref(brief->client);
    query->brief.request = lost_request_copy(request);
    query->brief.patience = (struct patience){question->deadline_ms, mem_ref(question->trace)};
    query->brief.is_overdue = now_ms >= question->deadline_ms;
    query->resulth = resulth;
    query->arg = arg;

    int err = query->brief.request ? 0 : ENOMEM;
    for (; !err && query->count < count; query->count++) {
        struct consultation *consultation = &query->consultations[query->count];

        *consultation = (struct consultation){.brief = &query->brief, .doneh = on_consulted, .arg = query};
        err = str_dup(&consultation->server, question->servers[query->count]);
    }
    if (err) {
        mem_deref(query);
        return err;
    }

    query->race = (struct race){.count = count,
                                .hedge_ms = brief->client->settings.hedge_ms,
                                .deadline_ms = question->deadline_ms,
                                .starth = consult,
                                .arg = query};
    if (!query->brief.is_overdue)
        tmr_start(&query->timer, question->deadline_ms - now_ms, on_deadline, query);
    if (!lost_race_advance(&query->race))
        settle(query);
    *queryp = query;
    return 0;
}

int lost_ask(struct lost_query **queryp, struct lost_client *client, const struct lost_question *question,
             const struct lost_request *request, lost_result_h *resulth, void *arg)
{
    const struct brief brief = {.client = client};

    return start(queryp, &brief, question, request, resulth, arg);
}

int lost_find_service(struct lost_query **queryp, struct lost_client *client,
                      const struct lost_question *question, const struct lost_call *call,
                      lost_result_h *resulth, void *arg)
{
    struct brief brief = {.client = client};
    const struct lost_request request = {
        .operation = LOST_FIND_SERVICE,
        .location = call->location,
        .recursive = client->settings.recursive,
        .boundary_by_value = client->settings.cache_size > 0,
        .call_urn = call->call_urn,
        .incident_urn = call->incident_urn,
    };

    if (!call->location || (!location_has_shape(call->location) && !location_civic(call->location)))
        return EINVAL;
    service_chain_of(&brief.services, call->service_urn);
    return start(queryp, &brief, question, &request, resulth, arg);
}
