/* A call's own events, as docs/cad-interface.md describes them, each with its line in the log. */
#include "base/clock.h"
#include "base/log.h"
#include "call/call.h"
#include "esrp/header.h"

static json_t *json_from_pl(const struct pl *text)
{
    return json_from_bytes(text->p, text->l);
}

static json_t *text_or_null(const char *text)
{
    return json_from_text(text[0] ? text : NULL);
}

static json_t *caller_to_json(const struct caller_identity *caller)
{
    return json_pack("{s:o?, s:b, s:o?, s:o?, s:b}", "number", json_from_text(caller->number), "asserted",
                     caller->asserted, "name", json_from_text(caller->name), "uri",
                     json_from_text(caller->uri), "privacy", caller->privacy);
}

void event_started(struct call *call, const struct sip_msg *invite, json_t *warnings)
{
    const struct classification *kind = &call->kind;
    struct pl access_network = PL_INIT;
    char trunk[NET_ADDRSTRLEN];
    json_t *data = json_object();

    (void)header_first(&access_network, invite, "P-Access-Network-Info");
    (void)re_snprintf(trunk, sizeof(trunk), "%j", &invite->src);
    log_info(call->id, "%s from trunk %s", kind->service, trunk);
    log_personal(call->id, "the caller is %s", call->caller->number ? call->caller->number : "unknown");

    json_object_set_new(data, "class", json_string(kind->ecall ? "ecall" : "voice"));
    json_object_set_new(data, "service", json_from_text(kind->service));
    json_object_set_new(data, "test", json_boolean(kind->test));
    json_object_set_new(data, "caller", caller_to_json(call->caller));
    json_object_set_new(data, "sip_call_id", json_from_pl(&invite->callid));
    json_object_set_new(data, "municipality_code", text_or_null(kind->municipality));
    json_object_set_new(data, "dialled", json_from_pl(&invite->ruri));
    json_object_set_new(data, "trunk", json_string(trunk));
    json_object_set_new(data, "access_network", json_from_pl(&access_network));
    json_object_set_new(data, "disagreement", text_or_null(kind->disagreement));
    json_object_set_new(data, "warnings", warnings);
    journal_append(call->record, "ng112.call.started", data);
}

void event_routed(struct call *call, const struct route *route)
{
    log_info(call->id, "routed to %s", route->uri);
    journal_append(call->record, "ng112.call.routed", route_to_json(route));
}

void event_held(struct call *call, const char *why)
{
    log_error(call->id, "no destination takes the call; the caller is held, and they are tried again");
    journal_append(call->record, "ng112.call.held", json_pack("{s:o?}", "reason", json_from_text(why)));
}

/* `route` is NULL where the gateway itself takes the call. */
void event_answered(struct call *call, const struct route *route)
{
    call->answered = true;
    log_info(call->id, "answered by %s", route ? route->uri : "the gateway");
    journal_append(call->record, "ng112.call.answered",
                   json_pack("{s:s, s:o?}", "by", route ? "destination" : "gateway", "uri",
                             json_from_text(route ? route->uri : NULL)));
}

void event_ended(struct call *call, const char *reason)
{
    log_info(call->id, "ended: %s", reason);
    journal_append(call->record, "ng112.call.ended",
                   json_pack("{s:s, s:I, s:b}", "reason", reason, "duration_ms",
                             (json_int_t)(clock_monotonic_ms() - call->started_ms), "answered",
                             call->answered));
}

/* `update` may be NULL. */
void event_location(struct call *call, json_t *update)
{
    const json_t *location = json_object_get(update, "location");

    if (!update)
        return;
    if (json_is_number(json_object_get(location, "latitude")))
        log_personal(call->id, "%s gives the position %.5f,%.5f",
                     json_string_value(json_object_get(update, "source")),
                     json_number_value(json_object_get(location, "latitude")),
                     json_number_value(json_object_get(location, "longitude")));
    journal_append(call->record, "ng112.location.updated", update);
}
