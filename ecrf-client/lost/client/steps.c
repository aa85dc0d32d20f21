#include "lost/client/steps.h"

#include "lost/message/vocabulary.h"

static const char *const meanings[] = {
    [LOST_BAD_REQUEST] = "it could not read the request",
    [LOST_FORBIDDEN] = "it refuses to answer us; see to our client certificate",
    [LOST_INTERNAL_ERROR] = "it has a fault of its own",
    [LOST_LOCATION_PROFILE_UNRECOGNIZED] = "it does not take this kind of location",
    [LOST_LOCATION_INVALID] = "it takes the location for invalid",
    [LOST_SRS_INVALID] = "it does not know the coordinate system",
    [LOST_LOOP] = "the request went round in a circle",
    [LOST_NOT_FOUND] = "it knows no answer for this place",
    [LOST_SERVER_ERROR] = "a server behind it sent something unreadable",
    [LOST_SERVER_TIMEOUT] = "a server behind it did not answer",
    [LOST_SERVICE_NOT_IMPLEMENTED] = "it does not have this service here",
    [LOST_SERVICE_SUBSTITUTION] = "it has mapped another service in place of this one",
    [LOST_DEFAULT_MAPPING_RETURNED] = "it could not place the caller, and gave its default",
    [LOST_LOCATION_VALIDATION_UNAVAILABLE] = "it cannot check addresses",
    [LOST_UNKNOWN_CODE] = "RFC 5222 has no such error",
};

json_t *lost_step_details(const struct peer *peer, const struct lost_request *request, uint64_t started_us)
{
    json_t *details = lost_peer_details(peer, started_us);

    (void)json_object_set_new(details, "service", json_from_text(request->service));
    if (request->location)
        (void)json_object_set_new(details, "profile", json_string(lost_profile_name(request->profile)));
    return details;
}

static json_t *with(json_t *details, const char *name, const char *text)
{
    (void)json_object_set_new(details, name, json_from_text(text));
    return details;
}

void lost_step_response(struct trace *trace, const struct peer *peer, const struct lost_request *request,
                        const struct lost_response *response, uint64_t started_us)
{
    const bool is_error = response->outcome == LOST_FAILED;
    const char *service = request->service ? request->service : lost_operation_name(request->operation);

    if (!trace)
        return;
    if (response->outcome == LOST_REDIRECTED) {
        char domain[LOST_DOMAIN_SIZE];
        const char *target = lost_redirect_domain(domain, response);

        trace_add(trace, "lost", "redirect",
                  with(lost_step_details(peer, request, started_us), "target", target), "%s redirects to %s.",
                  peer->label, target ? target : "something that is no domain name");
    } else if (response->outcome == LOST_ANSWERED) {
        trace_add(trace, "lost", "answered", lost_step_details(peer, request, started_us),
                  "%s has answered for %s.", peer->label, service);
    }
    for (size_t i = 0; i < response->exception_count; i++) {
        const enum lost_code code = response->exceptions[i].code;

        trace_add(trace, "lost", is_error ? "error" : "warning",
                  with(lost_step_details(peer, request, started_us), "code", lost_code_name(code)),
                  "%s %s %s for %s: %s.", peer->label, is_error ? "answers" : "warns", lost_code_name(code),
                  service, meanings[code]);
    }
}
