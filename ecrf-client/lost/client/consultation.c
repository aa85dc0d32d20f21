#include "lost/client/consultation.h"

#include <errno.h>

#include "base/clock.h"
#include "ecrf/location_xml.h"
#include "lost/client/harvest.h"
#include "lost/client/steps.h"

static enum race_start proceed(struct consultation *consultation);

static bool is_for_call(const struct consultation *consultation)
{
    return consultation->brief->services.count > 0;
}

static struct lost_request current_request(const struct consultation *consultation)
{
    struct lost_request request = *consultation->brief->request;

    if (is_for_call(consultation)) {
        request.profile = consultation->profile;
        request.service = consultation->brief->services.urns[consultation->service];
    }
    return request;
}

static void note(struct consultation *consultation, enum finding finding, struct lost_response *response,
                 struct cache_entry *entry)
{
    if (finding <= consultation->finding)
        return;
    mem_deref(consultation->response);
    mem_deref(consultation->entry);
    consultation->finding = finding;
    consultation->response = mem_ref(response);
    consultation->entry = mem_ref(entry);
}

/* `finding` is what the entry is worth unless it is the server's default. */
static void note_entry(struct consultation *consultation, enum finding finding, struct cache_entry *entry)
{
    note(consultation, entry->is_default ? FOUND_DEFAULT : finding, NULL, entry);
}

/* Both return false if there is no further question. */
static bool turn_to_address(struct consultation *consultation)
{
    if (consultation->profile == LOST_CIVIC || !location_civic(consultation->brief->request->location))
        return false;
    consultation->profile = LOST_CIVIC;
    consultation->service = 0;
    return true;
}

static bool turn_to_general_service(struct consultation *consultation)
{
    const struct service_chain *services = &consultation->brief->services;

    if (consultation->service + 1 == services->count)
        return turn_to_address(consultation);

    const char *service = services->urns[++consultation->service];
    if (!consultation->is_away)
        trace_add(consultation->brief->patience.trace, "service", "fallback",
                  json_pack("{s:o}", "service", json_from_text(service)),
                  "The server has no mapping for %s here; trying %s.",
                  services->urns[consultation->service - 1], service);
    return true;
}

static bool is_about_location(const struct lost_response *errors)
{
    return lost_response_exception(errors, LOST_LOCATION_INVALID) ||
           lost_response_exception(errors, LOST_LOCATION_PROFILE_UNRECOGNIZED) ||
           lost_response_exception(errors, LOST_SRS_INVALID) ||
           lost_response_exception(errors, LOST_BAD_REQUEST);
}

/* Returns whether there is more to try. */
static bool digest(struct consultation *consultation, const struct pursuit_result *result)
{
    if (result->entry)
        note_entry(consultation, FOUND_ANSWER, result->entry);
    else if (result->response)
        note(consultation, result->err ? FOUND_ERRORS : FOUND_ANSWER, result->response, NULL);
    else if (!consultation->err)
        consultation->err = result->err;

    if (!is_for_call(consultation) || consultation->finding == FOUND_ANSWER)
        return false;
    if (result->response && lost_errors_are_verdict(result->response) && !result->entry)
        return turn_to_general_service(consultation);
    if (result->entry || (result->response && is_about_location(result->response)))
        return turn_to_address(consultation);
    consultation->is_away = true;
    return true;
}

static void on_pursued(const struct pursuit_result *result, void *arg)
{
    struct consultation *consultation = arg;

    consultation->pursuit = NULL;
    if (!digest(consultation, result) || proceed(consultation) == RACE_FAILED)
        consultation->doneh(consultation, consultation->arg);
}

static enum race_start pursue(struct consultation *consultation, const char *server, bool secure)
{
    const struct brief *brief = consultation->brief;
    const struct lost_request request = current_request(consultation);
    const struct pursuit_order order = {
        .server = server,
        .request = &request,
        .cache_as = is_for_call(consultation) ? consultation->server : NULL,
        .secure = secure,
        .patience = brief->patience,
    };
    int err = ETIMEDOUT;
    const enum race_start start = brief->is_overdue
                                      ? RACE_FAILED
                                      : lost_pursuit_start(&consultation->pursuit, &err, brief->client,
                                                           &order, on_pursued, consultation);

    if (start == RACE_FAILED && !consultation->err)
        consultation->err = err;
    return start;
}

/* NULL if there is none, or it is too old even to stand in. */
static struct cache_entry *look_up(const struct consultation *consultation, int64_t *overdue_msp)
{
    struct lost_client *client = consultation->brief->client;
    const struct lost_request request = current_request(consultation);
    const struct cache_key key = {consultation->server, request.service, request.location, request.profile};
    struct cache_entry *entry = lost_cache_find(&client->cache, &key);

    *overdue_msp = entry ? client->settings.unix_ms() - entry->expires_unix_ms : 0;
    return *overdue_msp < (int64_t)client->settings.max_stale_s * 1000 ? entry : NULL;
}

static void trace_step(const struct consultation *consultation, const char *kind, const char *result,
                       uint64_t started_us, const char *format, ...)
{
    const struct lost_request request = current_request(consultation);
    struct trace *trace = consultation->brief->patience.trace;
    struct peer *peer = trace ? lost_peer_get(consultation->brief->client, consultation->server) : NULL;
    char *text = NULL;
    va_list arguments;

    va_start(arguments, format);
    if (peer && re_vsdprintf(&text, format, arguments) == 0)
        trace_add(trace, kind, result, lost_step_details(peer, &request, started_us), "%s %s", peer->label,
                  text);
    va_end(arguments);
    mem_deref(text);
    mem_deref(peer);
}

/* A Forest Guide that is away need not cut us off from the country's ECRF that it named before. */
static enum race_start take_detour(struct consultation *consultation, const struct cache_entry *entry)
{
    if (!entry->redirected_to || consultation->is_detoured || consultation->brief->is_overdue)
        return RACE_FAILED;
    consultation->is_detoured = true;
    trace_step(consultation, "cache", "redirect", clock_monotonic_us(),
               "once redirected this place to %s, which is now asked directly.", entry->redirected_to);
    return pursue(consultation, entry->redirected_to, entry->secure);
}

static enum race_start ask_server(struct consultation *consultation)
{
    if (consultation->brief->is_overdue)
        trace_step(consultation, "lost", "no_time", clock_monotonic_us(),
                   "is not asked, because the deadline has passed.");
    return pursue(consultation, consultation->server, false);
}

/* Goes through the questions until one has to be waited for, or is answered. */
static enum race_start proceed(struct consultation *consultation)
{
    for (bool has_more = true; has_more;) {
        const uint64_t started_us = clock_monotonic_us();
        int64_t overdue_ms = 0;
        struct cache_entry *entry = look_up(consultation, &overdue_ms);
        enum race_start start = RACE_FAILED;

        if (entry && overdue_ms < 0) {
            trace_step(consultation, "cache", "hit", started_us, "has mapped this place before, to <%s>%s.",
                       entry->uri, entry->is_default ? ", its default" : "");
            note_entry(consultation, consultation->is_away ? FOUND_STALE : FOUND_ANSWER, entry);
            has_more = entry->is_default && turn_to_address(consultation);
            continue;
        }
        if (!consultation->is_away)
            start = ask_server(consultation);
        if (start == RACE_FAILED && entry)
            start = take_detour(consultation, entry);
        if (start != RACE_FAILED)
            return start;

        consultation->is_away = true;
        if (entry) {
            trace_step(consultation, "cache", "stale", started_us,
                       "gives no answer, so its mapping to <%s> stands in, which expired %llu s ago.",
                       entry->uri, (unsigned long long)overdue_ms / 1000);
            note_entry(consultation, FOUND_STALE, entry);
        }
        has_more = consultation->finding < FOUND_STALE && turn_to_general_service(consultation);
    }
    return RACE_FAILED;
}

enum race_start lost_consultation_start(struct consultation *consultation)
{
    if (!is_for_call(consultation))
        return ask_server(consultation);
    consultation->profile =
        location_has_shape(consultation->brief->request->location) ? LOST_GEODETIC : LOST_CIVIC;
    return proceed(consultation);
}

void lost_consultation_stop(struct consultation *consultation)
{
    const struct pursuit_result silence = {.err = ETIMEDOUT};

    if (!consultation->pursuit)
        return;
    lost_pursuit_abandon(consultation->pursuit, consultation->brief->is_overdue);
    consultation->pursuit = NULL;
    if (consultation->brief->is_overdue && digest(consultation, &silence))
        (void)proceed(consultation);
}

void lost_consultation_release(struct consultation *consultation)
{
    lost_consultation_stop(consultation);
    mem_deref(consultation->server);
    mem_deref(consultation->response);
    mem_deref(consultation->entry);
}
