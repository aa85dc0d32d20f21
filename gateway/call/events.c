/* A call's own events, as docs/cad-interface.md describes them, each with its line in the log. */
#include "base/clock.h"
#include "base/log.h"
#include "call/web_caller.h"
#include "esrp/header.h"

static json_t *json_from_pl(const struct pl *text)
{
    return json_from_bytes(text->p, text->l);
}

static json_t *text_or_null(const char *text)
{
    return json_from_text(text[0] ? text : NULL);
}

static json_t *caller_to_json(const struct caller_identity *caller, bool confirmed)
{
    return json_pack("{s:o?, s:b, s:b, s:o?, s:o?, s:b}", "number", json_from_text(caller->number),
                     "asserted", caller->asserted, "confirmed", confirmed, "name",
                     json_from_text(caller->name), "uri", json_from_text(caller->uri), "privacy",
                     caller->privacy);
}

static json_t *kind_to_json(const struct call *call)
{
    const struct classification *kind = &call->kind;

    return json_pack("{s:s, s:o?, s:b, s:o?}", "class", call_class(call), "service",
                     json_from_text(kind->service), "test", kind->test, "disagreement",
                     text_or_null(kind->disagreement));
}

/* All of it is null in a callback, but for its Call-ID. */
static void describe_origin(json_t *data, const struct call *call)
{
    const struct sip_msg *invite = call->invite;
    struct pl access_network = PL_INIT;
    char trunk[NET_ADDRSTRLEN] = "";

    if (invite)
        (void)header_first(&access_network, invite, "P-Access-Network-Info");
    if (invite && !call->web)
        (void)re_snprintf(trunk, sizeof(trunk), "%j", &invite->src);
    log_info(call->id, "%s %s%s", call->kind.service,
             call->web ? "from the web"
             : invite  ? "from trunk "
                       : "called back",
             trunk);
    json_object_set_new(data, "web", web_caller_to_json(call));
    json_object_set_new(data, "sip_call_id",
                        invite ? json_from_pl(&invite->callid)
                               : json_from_text(leg_call_id(call->caller_leg)));
    json_object_set_new(data, "call_urn", json_from_text(invite ? call->identifiers->call : NULL));
    json_object_set_new(data, "incident_urn", json_from_text(invite ? call->identifiers->incident : NULL));
    json_object_set_new(data, "municipality_code", text_or_null(call->kind.municipality));
    json_object_set_new(data, "dialled", invite ? json_from_pl(&invite->ruri) : json_null());
    json_object_set_new(data, "trunk", text_or_null(trunk));
    json_object_set_new(data, "access_network", json_from_pl(&access_network));
}

void event_started(struct call *call, const char *linked_call_id, json_t *warnings)
{
    json_t *data = kind_to_json(call);

    json_object_set_new(data, "direction", json_string(call->invite ? "incoming" : "callback"));
    json_object_set_new(data, "linked_call_id", json_from_text(linked_call_id));
    json_object_set_new(data, "caller", caller_to_json(call->caller, call->facts.confirmed));
    describe_origin(data, call);
    json_object_set_new(data, "warnings", warnings);
    log_personal(call->id, "the caller is %s", call->caller->number ? call->caller->number : "unknown");
    journal_append(call->record, "ng112.call.started", data);
}

void event_reclassified(struct call *call)
{
    log_info(call->id, "is now %s", call->kind.service);
    journal_append(call->record, "ng112.call.reclassified", kind_to_json(call));
}

void event_routed(struct call *call, const struct route *route)
{
    log_info(call->id, "routed to %s", route->uri);
    journal_append(call->record, "ng112.call.routed", route_to_json(route));
}

void event_held(struct call *call, const char *why)
{
    if (call->hunt.ticket)
        log_warning(call->id, "waits in the console, where no one is logged in");
    else
        log_error(call->id, "no destination takes the call; the caller is held, and they are tried again");
    journal_append(call->record, "ng112.call.held", json_pack("{s:o?}", "reason", json_from_text(why)));
}

/* `uri` is the destination's, and `call_taker` who has it in the console. Each may be NULL. */
void event_answered(struct call *call, const char *by, const char *uri, const char *call_taker)
{
    call->answered = true;
    log_info(call->id, "answered by the %s", by);
    journal_append(call->record, "ng112.call.answered",
                   json_pack("{s:s, s:o?, s:o?, s:b}", "by", by, "uri", json_from_text(uri), "call_taker",
                             json_from_text(call_taker), "forwarded", call->hunt.proxied != NULL));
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
