/*
 * The search for a destination that takes the call. A round looks the caller's place up and follows the
 * policy's itinerary, which ends at the default. When a round fails, a caller whom we have answered is held
 * for the next; any other is refused, so that the operator tries elsewhere.
 */
#include <errno.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/call.h"

static void start_round(void *arg);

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
        attempt_start(call, next);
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
        attempt_start(call, itinerary_next(call->hunt.itinerary, NULL));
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
