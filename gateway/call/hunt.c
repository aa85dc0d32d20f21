/*
 * The search for a destination that takes the call. A round looks the caller's place up and follows the
 * policy's itinerary, which ends at the default. When a round fails, a caller whom we have answered is held
 * for the next; any other is refused, so that the operator tries elsewhere.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/handover.h"
#include "call/invitation.h"

enum {
    DEAD_AFTER_MS = 2000,
    TIMER_C_MS = 181000, /* RFC 3261 §16.6 */
};

static void start_round(void *arg);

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

void hunt_note_response(struct call *call)
{
    tmr_cancel(&call->hunt.response_timer);
}

void hunt_note_answer(struct call *call)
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
void hunt_fail(struct call *call, int err, uint16_t status)
{
    char how[32];

    (void)snprintf(how, sizeof(how), "answered %u", status);
    hunt_give_up(call, status ? (struct setback){SETBACK_REFUSED, status, how}
                              : (struct setback){.text = describe_failure(err)});
}

static void on_progress(uint16_t status, bool early_media, void *arg)
{
    struct call *call = arg;

    hunt_note_response(call);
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
    hunt_note_answer(call);
    call_connect(call, NULL);
}

void hunt_on_info(const struct sip_msg *request, const struct body *body, void *arg)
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
        hunt_fail(call, leg_failure(call->hunt.leg), status);
}

static void on_no_response(void *call)
{
    hunt_give_up(call, (struct setback){.text = "did not respond within 2 s"});
}

static void on_not_sent(void *arg)
{
    struct call *call = arg;

    hunt_fail(call, call->hunt.send_error, 0);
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
void hunt_await_answer(struct call *call)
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
        .progress = on_progress, .answered = on_answered, .informed = hunt_on_info, .ended = on_ended};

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

static void attempt(struct call *call, struct route *route)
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
        hunt_await_answer(call);
}

static void turn_away(struct call *call)
{
    if (call->hunt.proxied)
        proxy_call_pass_refusal(call->hunt.proxied);
    if (call->hunt.proxied && call->hunt.send_error == ELOOP)
        held_invite_refuse(call->held, 483, "Too Many Hops");
    call_end(call, "no-destination");
}

static void end_round(struct call *call, const char *why)
{
    const struct config *config = call->board->config;
    const bool test_is_over =
        call->kind.test && clock_monotonic_ms() - call->started_ms >= config->test_calls.duration_ms;

    call->hunt.itinerary = mem_deref(call->hunt.itinerary);
    if (!call->caller_on_line || test_is_over) {
        turn_away(call);
        return;
    }
    if (!call->hunt.held)
        event_held(call, why);
    call->hunt.held = true;
    tmr_start(&call->hunt.timer, config->routing.retry_interval_ms, start_round, call);
}

void hunt_give_up(struct call *call, struct setback setback)
{
    struct hunt *hunt = &call->hunt;
    char why[512];

    tmr_cancel(&hunt->response_timer);
    tmr_cancel(&hunt->timer);
    hunt->leg = leg_close(hunt->leg);
    hunt->ticket = mem_deref(hunt->ticket);
    hunt->msd_request_id = mem_deref(hunt->msd_request_id);
    hunt->taken = false;
    if (call->caller_on_line)
        call_join_media(call);
    if (hunt->history)
        history_info_add_failure(hunt->history, hunt->route->uri, setback.status ? setback.status : 408);

    (void)snprintf(why, sizeof(why), "%s %s", hunt->route->uri, setback.text);
    setback.text = why;
    if (!hunt->held)
        log_warning(call->id, "%s", why);

    struct route *next = itinerary_next(hunt->itinerary, &setback);
    if (next)
        attempt(call, next);
    else
        end_round(call, why);
}

static bool goes_to_test_destination(const struct call *call)
{
    return call->kind.test && call->board->config->test_calls.destination.uri;
}

static void on_looked_up(struct route *route, void *arg)
{
    struct call *call = arg;
    struct call_facts facts = call->facts;

    facts.class = call_class_of_offer(call);
    facts.service_urn = call->kind.service;
    facts.municipality = call->kind.municipality;
    facts.unix_ms = clock_unix_ms();
    call->hunt.only_for_reserver = call->hunt.reserved_for && !queues_are_staffed(call->board->queues) &&
                                   queues_have_call_taker(call->board->queues, call->hunt.reserved_for);
    facts.stays = goes_to_test_destination(call) || call->hunt.only_for_reserver;

    const int err =
        route ? itinerary_alloc(&call->hunt.itinerary, call->board->policy, &facts, route) : ENOMEM;
    call->hunt.search = mem_deref(call->hunt.search);
    if (err)
        end_round(call, "the gateway is out of memory");
    else
        attempt(call, itinerary_next(call->hunt.itinerary, NULL));
}

static void look_up(struct call *call)
{
    struct route_place places[WHEREABOUTS_MAX_PLACES];
    const struct route_question question = {.service_urn = call->kind.service,
                                            .places = places,
                                            .place_count = whereabouts_places(&call->whereabouts, places),
                                            .call_urn = call->identifiers ? call->identifiers->call : NULL,
                                            .incident_urn =
                                                call->identifiers ? call->identifiers->incident : NULL,
                                            .deadline_ms = call->hunt.deadline_ms,
                                            .trace = call->trace};

    if (router_search(&call->hunt.search, call->board->router, &question, on_looked_up, call) != 0)
        on_looked_up(NULL, call);
}

static void go_to(struct call *call, const struct destination_config *destination, const char *why)
{
    struct route *route = NULL;

    trace_add(call->trace, "policy", "chosen", NULL, "%s", why);
    (void)route_alloc(&route, destination, ROUTE_FROM_POLICY, call->trace);
    on_looked_up(route, call);
    mem_deref(route);
}

/* Each round routes anew, since a held caller's location may have changed. */
static void start_round(void *arg)
{
    struct call *call = arg;
    const struct config *config = call->board->config;
    struct trace *fresh = NULL;

    if (call->hunt.begun && trace_alloc(&fresh) == 0) {
        mem_deref(call->trace);
        call->trace = fresh;
    }
    call->hunt.begun = true;
    call->hunt.deadline_ms = clock_monotonic_ms() + config->routing.deadline_ms;
    if (goes_to_test_destination(call))
        go_to(call, &config->test_calls.destination, "test calls go to test_calls.destination");
    else if (call->hunt.first_choice)
        go_to(call,
              &(struct destination_config){.uri = call->hunt.first_choice, .kind = call->hunt.first_kind},
              "a callback goes to where the first call went");
    else if (!whereabouts_await(call, call->hunt.deadline_ms, look_up))
        look_up(call);
}

void hunt_start(struct call *call)
{
    if (call->caller_on_line)
        call_set_filler(leg_stream(call->caller_leg), FILLER_RINGING);
    start_round(call);
}

void hunt_stop(struct hunt *hunt)
{
    tmr_cancel(&hunt->response_timer);
    tmr_cancel(&hunt->timer);
    hunt->leg = leg_close(hunt->leg);
    hunt->ticket = mem_deref(hunt->ticket);
    hunt->taken = false;
    hunt->proxied = proxy_call_close(hunt->proxied);
    hunt->msd_request_id = mem_deref(hunt->msd_request_id);
    hunt->search = mem_deref(hunt->search);
    hunt->itinerary = mem_deref(hunt->itinerary);
    hunt->route = mem_deref(hunt->route);
    hunt->reserved_for = mem_deref(hunt->reserved_for);
    hunt->first_choice = mem_deref(hunt->first_choice);
    hunt->reported_uri = mem_deref(hunt->reported_uri);
}
