/* One try at one destination: a phone system, a next hop or the console. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "call/handover.h"
#include "call/invitation.h"

enum {
    DEAD_AFTER_MS = 2000,
    TIMER_C_MS = 181000, /* RFC 3261 §16.6 */
};

static void report_route(struct call *call)
{
    struct hunt *hunt = &call->hunt;

    if (hunt->reported_uri && strcmp(hunt->reported_uri, hunt->route->uri) == 0)
        return;
    hunt->reported_uri = mem_deref(hunt->reported_uri);
    (void)str_dup(&hunt->reported_uri, hunt->route->uri);
    event_routed(call, hunt->route);

    struct recent_call *remembered = recent_calls_by_id(call->board->recent, call->id);
    if (remembered)
        recent_call_set_destination(remembered, hunt->route->uri, hunt->route->kind);
}

struct media_stream *hunt_stream(const struct hunt *hunt)
{
    return hunt->ticket ? queue_ticket_stream(hunt->ticket) : leg_stream(hunt->leg);
}

void attempt_note_response(struct call *call)
{
    tmr_cancel(&call->hunt.response_timer);
}

void attempt_note_answer(struct call *call)
{
    tmr_cancel(&call->hunt.response_timer);
    tmr_cancel(&call->hunt.timer);
    call->hunt.held = false;
    call->hunt.taken = true;
    report_route(call);
}

static const char *describe_failure(int err)
{
    switch (err) {
    case ELOOP:
        return "could not be called: the call has used up its Max-Forwards";
    case EHOSTDOWN:
        return "has no call taker logged in";
    case EMSGSIZE:
        return "could not be called: the INVITE is too large";
    default:
        return sip_failure_text(err);
    }
}

/* `status` is that of a refusal, or 0. */
void attempt_fail(struct call *call, int err, uint16_t status)
{
    char how[32];

    (void)snprintf(how, sizeof(how), "answered %u", status);
    hunt_give_up(call, status ? (struct setback){SETBACK_REFUSED, status, how}
                              : (struct setback){.text = describe_failure(err)});
}

static void on_progress(uint16_t status, bool early_media, void *arg)
{
    struct call *call = arg;

    attempt_note_response(call);
    if (call->caller_on_line || !call->invite || status == 100 || !leg_stream(call->caller_leg))
        return;
    if (early_media) {
        media_stream_join(leg_stream(call->caller_leg), leg_stream(call->hunt.leg));
        /* The caller's phone now plays what we send, so we must fill any gap, also on the way to the default.
         */
        call_set_filler(leg_stream(call->caller_leg), FILLER_RINGING);
    }
    leg_ring(call->caller_leg, early_media);
}

static void on_answered(const struct body *body, void *call)
{
    (void)body;
    attempt_note_answer(call);
    call_connect(call);
}

void attempt_on_info(const struct sip_msg *request, const struct body *body, void *arg)
{
    struct call *call = arg;

    (void)request;
    dtmf_relay_info(body, leg_stream(call->caller_leg));
    handover_read_request(call, body);
}

static void on_ended(enum leg_end why, uint16_t status, void *arg)
{
    struct call *call = arg;

    /* A phone that carries no text has nothing to say about a text call, which goes on with the CAD. */
    if (why == LEG_HUNG_UP && call->web && !(call->facts.media & (CALL_HAS_AUDIO | CALL_HAS_VIDEO)))
        call->hunt.leg = leg_close(call->hunt.leg);
    else if (why == LEG_HUNG_UP)
        call_end(call, "destination-hung-up");
    else if (why == LEG_VANISHED)
        hunt_give_up(call, (struct setback){.text = "vanished during the call"});
    else
        attempt_fail(call, leg_failure(call->hunt.leg), status);
}

static void on_no_response(void *call)
{
    hunt_give_up(call, (struct setback){.text = "did not respond within 2 s"});
}

static void on_not_sent(void *arg)
{
    struct call *call = arg;

    attempt_fail(call, call->hunt.send_error, 0);
}

static void on_rang_too_long(void *call)
{
    hunt_give_up(call, (struct setback){SETBACK_NO_ANSWER, 0, "rang for too long"});
}

/* Once we have answered, the caller's media ends here, and the call can only be bridged. */
static bool can_forward(const struct call *call, const struct route *route)
{
    return route->kind == DESTINATION_NG112 && call->invite && !call->caller_on_line &&
           (!call->caller_leg || leg_is_unanswered(call->caller_leg));
}

/* Forwarding needs neither a codec nor a port of ours. NULL if no destination of that kind is left. */
static struct route *skip_to_forwarding(struct call *call, struct route *route, int err)
{
    char why[512];

    while (!can_forward(call, route)) {
        if (itinerary_is_at_end(call->hunt.itinerary))
            return NULL;
        (void)snprintf(why, sizeof(why), "the call could not be bridged to %s: %s", route->uri,
                       intake_obstacle(err));
        route = itinerary_next(call->hunt.itinerary, &(struct setback){.text = why});
    }
    return route;
}

/* Returns the route to take. NULL if the call has been freed, or waits for the modem first. */
static struct route *prepare_caller(struct call *call, struct route *route)
{
    if (can_forward(call, route)) {
        intake_unbridge(call);
        return route;
    }
    call->hunt.proxied = proxy_call_close(call->hunt.proxied);
    if (!call->caller_leg) {
        const int err = intake_accept(call, route->kind == DESTINATION_CONSOLE);

        if (err && !(route = skip_to_forwarding(call, route, err)))
            intake_refuse(call, err);
        if (err)
            return route;
        if (!intake_bridge(call))
            return NULL;
    }
    if (call->caller_on_line)
        call_set_filler(leg_stream(call->caller_leg), FILLER_RINGING);
    return route;
}

/* A queue has a patience of its own, ours or the PSAP's behind us. With nowhere else to go, the call is left
 * to it. */
void attempt_await_answer(struct call *call)
{
    struct hunt *hunt = &call->hunt;
    const uint32_t timeout_ms = itinerary_ring_timeout_ms(hunt->itinerary);
    const bool is_last = itinerary_is_at_end(hunt->itinerary);

    if (!hunt->ticket || !is_last)
        tmr_start(&hunt->timer, hunt->proxied && is_last ? MAX(timeout_ms, TIMER_C_MS) : timeout_ms,
                  on_rang_too_long, call);
}

static int send_to(struct call *call, const struct route *route)
{
    static const struct leg_handlers handlers = {
        .progress = on_progress, .answered = on_answered, .informed = attempt_on_info, .ended = on_ended};

    if (route->kind == DESTINATION_CONSOLE)
        return console_offer(call, route);

    const int err = can_forward(call, route) ? forward_send(call, route)
                                             : invitation_send(&call->hunt.leg, call, route, &handlers);
    if (err)
        log_error(call->id, "no INVITE can be sent to the destination: %m", err);
    else
        tmr_start(&call->hunt.response_timer, DEAD_AFTER_MS, on_no_response, call);
    return err;
}

void attempt_start(struct call *call, struct route *route)
{
    struct hunt *hunt = &call->hunt;

    route = prepare_caller(call, route);
    if (!route)
        return;
    mem_deref(hunt->route);
    hunt->route = mem_ref(route);

    /* The rounds of a held call would flood the CAD. It hears again when someone answers. */
    if (!hunt->held)
        report_route(call);

    hunt->send_error = send_to(call, route);
    if (hunt->send_error)
        tmr_start(&hunt->timer, 0, on_not_sent, call);
    else
        attempt_await_answer(call);
}
