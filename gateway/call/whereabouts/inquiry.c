/* Fetches a call's references, and asks location servers about its number. */
#include <errno.h>
#include <string.h>

#include "base/log.h"
#include "call/whereabouts/private.h"

static void destroy(void *arg)
{
    struct inquiry *inquiry = arg;

    for (size_t i = 0; i < inquiry->reference_count; i++)
        mem_deref(inquiry->references[i]);
    mem_deref(inquiry->given_uri);
    mem_deref(inquiry->record);
}

static struct inquiry *inquiry_of(struct call *call)
{
    struct inquiry *inquiry = call->whereabouts.inquiry;

    if (!inquiry && (inquiry = mem_zalloc(sizeof(*inquiry), destroy))) {
        inquiry->call = call;
        inquiry->record = mem_ref(call->record);
        call->whereabouts.inquiry = inquiry;
    }
    return inquiry;
}

void inquiry_trace(const struct call *call, const struct look_up *look_up, bool is_reference,
                   const char *result, const char *cause)
{
    json_t *details = look_up ? json_pack("{s:s, s:o}", "server", look_up->server, "took_ms",
                                          trace_time_since(look_up->started_us))
                              : NULL;

    trace_add(call->trace, is_reference ? SOURCE_REFERENCE : SOURCE_QUERY, result, details, "%s%s%s: %s",
              is_reference ? "a location reference" : "the HELD query by number", look_up ? " at " : "",
              look_up ? look_up->server : "", cause);
}

static look_up_done_h on_done;

static bool is_under_way(const struct inquiry *inquiry, const char *url)
{
    for (const struct le *le = inquiry->look_ups.head; le; le = le->next) {
        if (strcmp(((const struct look_up *)le->data)->url, url) == 0)
            return true;
    }
    return false;
}

static int start(struct inquiry *inquiry, struct held_question question, bool for_routing,
                 struct problem *why_not)
{
    struct locator *locator = inquiry->call->board->locator;
    struct look_up *look_up = NULL;

    if (is_under_way(inquiry, question.url))
        return 0;
    question.response_time = for_routing ? HELD_FOR_ROUTING : HELD_FOR_DISPATCH;
    question.timeout_ms = locator->config->location.timeout_ms;

    const int err = finder_start(&look_up, &locator->finder, &question, on_done, inquiry);
    if (err)
        return problem_set(why_not, err, "%s",
                           err == EBUSY ? "too many look-ups are under way" : strerror(err));
    list_append(&inquiry->look_ups, &look_up->of_asker, look_up);
    if (for_routing && !look_up->awaited)
        inquiry_trace(inquiry->call, look_up, look_up->is_reference, "not_awaited",
                      "the server has been silent, so routing does not wait for it");
    return 0;
}

static int remember(struct inquiry *inquiry, const char *url, struct problem *why_not)
{
    for (size_t i = 0; i < inquiry->reference_count; i++) {
        if (strcmp(inquiry->references[i], url) == 0)
            return 0;
    }
    if (inquiry->reference_count == INQUIRY_MAX_REFERENCES)
        return problem_set(why_not, E2BIG, "a call has at most %d references", INQUIRY_MAX_REFERENCES);
    if (str_dup(&inquiry->references[inquiry->reference_count], url) != 0)
        return problem_set(why_not, ENOMEM, "out of memory");
    inquiry->reference_count++;
    return 0;
}

/* The host is checked each time, since a reload may have struck it off. */
static int fetch(struct call *call, const char *url, bool for_routing, struct problem *why_not)
{
    if (!finder_may_fetch(&call->board->locator->config->location, url, why_not))
        return EACCES;

    struct inquiry *inquiry = inquiry_of(call);
    if (!inquiry)
        return problem_set(why_not, ENOMEM, "out of memory");

    const int err = remember(inquiry, url, why_not);
    return err ? err : start(inquiry, (struct held_question){.url = url}, for_routing, why_not);
}

/* A message may hold any number of references, and must not push routing's own steps out of the trace. */
static void trace_refusal(struct call *call, const struct problem *why_not)
{
    if (call->whereabouts.refusal_count++ < INQUIRY_MAX_REFERENCES)
        inquiry_trace(call, NULL, true, "not_asked", why_not->text);
}

int inquiry_fetch(struct call *call, const struct pl *uri, struct problem *why_not)
{
    char url[HELD_MAX_URI_LENGTH + 1] = "";

    (void)pl_strcpy(uri, url, sizeof(url));

    const int err = strlen(url) == uri->l ? fetch(call, url, !call->dispatched, why_not)
                                          : problem_set(why_not, EINVAL, "it is too long, or holds a NUL");
    if (err)
        trace_refusal(call, why_not);
    return err;
}

/* Anyone can type a number into From, and would learn where its owner is. */
static const char *obstacle_to_query(const struct call *call)
{
    if (call->board->locator->config->location.server_count == 0)
        return "location.servers names no server";
    return call->caller && call->caller->asserted && call->caller->number
               ? NULL
               : "the network has asserted no number";
}

static void ask_about_number(struct inquiry *inquiry, bool for_routing)
{
    const struct call *call = inquiry->call;
    const struct location_config *config = &call->board->locator->config->location;
    const char *obstacle = obstacle_to_query(call);
    char tel_uri[sizeof("tel:") + PHONE_NUMBER_SIZE];
    struct problem why_not;

    inquiry->number_asked = true;
    tmr_cancel(&inquiry->hedge);
    if (obstacle) {
        if (config->server_count > 0)
            inquiry_trace(call, NULL, false, "not_asked", obstacle);
        return;
    }
    (void)re_snprintf(tel_uri, sizeof(tel_uri), "tel:%s", call->caller->number);
    for (size_t i = 0; i < config->server_count; i++) {
        const struct location_server_config *server = &config->servers[i];

        /* A number without a + means something only with the domain or the context that it came with. */
        const bool as_asserted =
            call->caller->uri && (server->wants_asserted_uri || call->caller->number[0] != '+');
        const struct held_question question = {.url = server->url,
                                               .device_uri = as_asserted ? call->caller->uri : tel_uri,
                                               .bearer_token = server->token};

        if (start(inquiry, question, for_routing, &why_not) != 0)
            inquiry_trace(call, NULL, false, "not_asked", why_not.text);
    }
}

static void fall_back_on_number(void *arg)
{
    struct inquiry *inquiry = arg;
    const struct call *call = inquiry->call;

    if (!inquiry->number_asked && !whereabouts_are_known(&call->whereabouts))
        ask_about_number(inquiry, !call->dispatched || inquiry->settledh);
}

void inquiry_open(struct call *call)
{
    const struct config *config = call->board->locator->config;

    if (config->location.server_count == 0 || whereabouts_are_known(&call->whereabouts))
        return;

    struct inquiry *inquiry = inquiry_of(call);
    if (inquiry_is_awaited(inquiry))
        tmr_start(&inquiry->hedge, inquiry_patience_ms(config) / 2, fall_back_on_number, inquiry);
    else if (inquiry)
        fall_back_on_number(inquiry);
}

const char *inquiry_ask_again(struct call *call)
{
    const char *obstacle = obstacle_to_query(call);
    struct inquiry *inquiry = obstacle ? call->whereabouts.inquiry : inquiry_of(call);
    struct problem why_not;

    for (size_t i = 0; inquiry && i < inquiry->reference_count; i++) {
        if (fetch(call, inquiry->references[i], false, &why_not) != 0)
            trace_refusal(call, &why_not);
    }
    if (inquiry && !obstacle)
        ask_about_number(inquiry, false);
    if (inquiry && !list_isempty(&inquiry->look_ups))
        return NULL;
    return obstacle ? obstacle : "too many look-ups are under way";
}

static void take_location(struct inquiry *inquiry, struct location *location, const char *source)
{
    json_t *update = whereabouts_update(location, source);

    if (!inquiry->call) {
        inquiry->cad_asked = false;
        journal_append(inquiry->record, "ng112.location.updated", update);
        return;
    }
    if (whereabouts_adopt(inquiry->call, location, source, update) || inquiry->cad_asked)
        event_location(inquiry->call, json_deep_copy(update));
    request_succeed(inquiry, update);
    json_decref(update);
}

static void take_uri(struct inquiry *inquiry, const struct held_response *response, bool for_routing)
{
    struct problem why_not;

    mem_deref(inquiry->given_uri);
    inquiry->given_uri = mem_ref(response->uri);
    inquiry->given_uri_expires_unix_ms = response->uri_expires_unix_ms;
    if (!response->location && fetch(inquiry->call, response->uri, for_routing, &why_not) != 0)
        trace_refusal(inquiry->call, &why_not);
}

static void on_done(const struct look_up *look_up, const struct held_outcome *outcome, void *arg)
{
    const struct held_response *response = &outcome->response;
    struct inquiry *inquiry = arg;

    if (inquiry->call)
        inquiry_trace(inquiry->call, look_up, look_up->is_reference, outcome->result, outcome->cause.text);
    if (response->location)
        take_location(inquiry, response->location, look_up->is_reference ? SOURCE_REFERENCE : SOURCE_QUERY);
    else if (!response->uri)
        log_warning(journal_call_id(inquiry->record), "no location from %s: %s", look_up->server,
                    outcome->cause.text);

    /* A reference that gives another is not followed: that would be a redirect. */
    if (inquiry->call && response->uri && !look_up->is_reference)
        take_uri(inquiry, response, look_up->awaited);
    if (inquiry->call && !inquiry_is_awaited(inquiry))
        fall_back_on_number(inquiry);
    if (list_isempty(&inquiry->look_ups))
        request_fail(inquiry, outcome->result, outcome->cause.text);
    inquiry_review_wait(inquiry);
}

void inquiry_close(struct inquiry *inquiry)
{
    if (!inquiry)
        return;
    request_abandon(inquiry);
    tmr_cancel(&inquiry->hedge);
    tmr_cancel(&inquiry->patience);
    inquiry->settledh = NULL;
    inquiry->call = NULL;
    mem_deref(inquiry);
}
