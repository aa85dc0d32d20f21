/* Reads a request, and decides what kind of answer it gets. */
#include "lost_server/inquiry.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/log.h"
#include "routing/atlas_coverage.h"

static void destroy(void *arg)
{
    struct inquiry *inquiry = arg;

    if (inquiry->errand)
        errand_finish(inquiry->errand, NULL);
    list_unlink(&inquiry->link);
    mem_deref(inquiry->query);
    mem_deref(inquiry->request);
    mem_deref(inquiry->edition);
}

static const char *outcome_name(const struct lost_response *response)
{
    if (response->outcome == LOST_FAILED && response->exception_count > 0)
        return lost_code_name(response->exceptions[0].code);
    return response->outcome == LOST_REDIRECTED ? "redirected" : "answered";
}

/* After a redirect, Kamailio 5.6 reads only a response's first line, and crashes if that is no document. */
static void put_on_one_line(char *xml)
{
    while (xml && (xml = strchr(xml, '\n')))
        *xml = ' ';
}

void inquiry_relay(struct inquiry *inquiry, const struct lost_response *response)
{
    const struct lost_response failure = {
        .outcome = LOST_FAILED,
        .source = inquiry->edition->source,
        .exceptions = {{LOST_INTERNAL_ERROR, "the answer could not be written"}},
        .exception_count = 1};
    char *xml = NULL;

    if (lost_response_encode(&xml, response)) {
        response = &failure;
        (void)lost_response_encode(&xml, response);
    }
    log_debug(NULL, "LoST server: %s from a %s: %s",
              inquiry->request ? lost_operation_name(inquiry->request->operation) : "a request",
              inquiry->errand->from_stranger ? "stranger" : "known client", outcome_name(response));
    put_on_one_line(xml);
    errand_finish(inquiry->errand, xml);
    inquiry->errand = NULL;
    mem_deref(inquiry);
}

void inquiry_respond(struct inquiry *inquiry, struct lost_response *response)
{
    const struct lost_request *request = inquiry->request;

    response->source = inquiry->edition->source;
    if (request) {
        response->operation = request->operation;
        response->location_id = request->location_id;
        response->path = request->path;
        response->path.count = MIN(response->path.count, LOST_MAX_VIAS - 1);
        response->path.vias[response->path.count++] = response->source;
    }
    inquiry_relay(inquiry, response);
}

static void refuse_with(struct inquiry *inquiry, const struct lost_exception *error)
{
    inquiry_respond(inquiry, &(struct lost_response){
                                 .outcome = LOST_FAILED, .exceptions = {*error}, .exception_count = 1});
}

void inquiry_refuse(struct inquiry *inquiry, enum lost_code code, const char *message)
{
    refuse_with(inquiry, &(struct lost_exception){.code = code, .message = message});
}

/* NENA has the same services below urn:nena:service: and urn:emergency:service:. */
static void read_service(struct service_chain *services, const char *urn)
{
    static const char mark[] = ":service:";
    const char *labels = urn && strncasecmp(urn, "urn:", strlen("urn:")) == 0 ? strcasestr(urn, mark) : NULL;
    char plain[SERVICE_URN_SIZE];

    if (urn && !labels)
        return;
    (void)snprintf(plain, sizeof(plain), SERVICE_PREFIX "%s", labels ? labels + strlen(mark) : "sos");
    service_chain_of(services, plain);
}

static struct route_place place_of(const struct inquiry *inquiry)
{
    return (struct route_place){.location = inquiry->request->location};
}

bool inquiry_try_last_resort(struct inquiry *inquiry)
{
    const struct route_place place = place_of(inquiry);
    struct atlas_match match;

    if (inquiry->request->operation != LOST_FIND_SERVICE || inquiry->services.count == 0)
        return false;

    const bool is_near = atlas_snap(inquiry->edition->atlas, inquiry->services.urns[0], &place, NULL, &match);
    const bool is_emergency = strcmp(inquiry->services.urns[inquiry->services.count - 1], SERVICE_SOS) == 0;
    if (is_near && !match.domain)
        mapping_answer(inquiry, &match, false);
    else if (is_near && !inquiry->query)
        referral_to_domain(inquiry, match.domain);
    else if (is_emergency && inquiry->edition->default_uri)
        mapping_answer_by_default(inquiry);
    else
        return false;
    return true;
}

/* Whether it is the service that we lack, and not the place. */
static bool lacks_service(const struct inquiry *inquiry)
{
    struct atlas *atlas = inquiry->edition->atlas;
    bool is_served_elsewhere = atlas_is_empty(atlas);

    for (size_t i = 0; i < atlas_layer_count(atlas); i++) {
        if (!inquiry->border_only && atlas_layer_holds(atlas, i, inquiry->request->location))
            return true;
        for (size_t n = 0; n < inquiry->services.count; n++)
            is_served_elsewhere |= strcmp(inquiry->services.urns[n], atlas_layer_service(atlas, i)) == 0;
    }
    return !is_served_elsewhere;
}

static void answer_for_place(struct inquiry *inquiry)
{
    const struct route_place place = place_of(inquiry);
    const bool wants_list = inquiry->request->operation == LOST_LIST_SERVICES_BY_LOCATION;
    struct atlas_match match = {0};
    const bool found = inquiry->services.count > 0 &&
                       atlas_find(inquiry->edition->atlas, inquiry->services.urns[0], &place, NULL, &match);

    if (found && match.domain) {
        referral_to_domain(inquiry, match.domain);
        return;
    }
    if (found && !wants_list) {
        mapping_answer(inquiry, &match, true);
        return;
    }
    if ((wants_list && services_try_by_location(inquiry)) || referral_try_upstream(inquiry) ||
        inquiry_try_last_resort(inquiry))
        return;
    if (lacks_service(inquiry))
        inquiry_refuse(inquiry, LOST_SERVICE_NOT_IMPLEMENTED, "this service is not offered here");
    else
        inquiry_refuse(inquiry, LOST_NOT_FOUND, "no area holds this location");
}

static void answer(struct inquiry *inquiry)
{
    const struct lost_request *request = inquiry->request;

    read_service(&inquiry->services, request->service);
    if (request->operation == LOST_GET_SERVICE_BOUNDARY)
        mapping_answer_boundary(inquiry);
    else if (request->operation == LOST_LIST_SERVICES)
        services_answer(inquiry);
    /* A client that iterates may come by again with another question, and does no harm by that. */
    else if (request->recursive && lost_path_has(&request->path, inquiry->edition->source))
        inquiry_refuse(inquiry, LOST_LOOP, "the request has been here before");
    else
        answer_for_place(inquiry);
}

void lost_desk_serve(struct lost_desk *desk, struct errand *errand)
{
    struct inquiry *inquiry = errand_is_abandoned(errand) ? NULL : mem_zalloc(sizeof(*inquiry), destroy);
    struct lost_refusal refusal;

    if (!inquiry) {
        errand_finish(errand, NULL);
        return;
    }
    inquiry->desk = desk;
    inquiry->edition = mem_ref(desk->edition);
    inquiry->errand = errand;
    inquiry->border_only = errand->from_stranger && desk->edition->border_uri;
    if (lost_request_decode(&inquiry->request, errand->body, errand->body_size, &refusal))
        refuse_with(inquiry, &refusal.error);
    else
        answer(inquiry);
}
