/*
 * The destination's side of the bridge. A round tries the routed destination and then the default. When a
 * round fails, a caller whom we have answered is held for the next; any other is refused, so that the
 * operator tries elsewhere.
 */
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/invitation.h"

enum {
    DEAD_AFTER_MS = 2000,
};

static void start_round(void *arg);
static void give_up_attempt(struct call *call, const char *how);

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
        recent_call_set_destination(remembered, hunt->route->uri);
}

static void on_progress(uint16_t status, bool early_media, void *arg)
{
    struct call *call = arg;

    tmr_cancel(&call->hunt.response_timer);
    if (call->caller_on_line || !call->invite || status == 100 || !leg_stream(call->caller_leg))
        return;
    if (early_media) {
        media_stream_join(leg_stream(call->caller_leg), leg_stream(call->hunt.leg));
        /* The caller's phone now plays what we send, so we must fill any gap, also on the way to the default.
         */
        call_set_filler(call->caller_leg, FILLER_RINGING);
    }
    leg_ring(call->caller_leg, early_media);
}

static void on_answered(const struct body *body, void *arg)
{
    struct call *call = arg;

    (void)body;
    tmr_cancel(&call->hunt.response_timer);
    tmr_cancel(&call->hunt.timer);
    call->hunt.held = false;
    call->hunt.taken = true;
    report_route(call);
    call_connect(call);
}

void hunt_on_info(const struct sip_msg *request, const struct body *body, void *arg)
{
    const struct call *call = arg;

    (void)request;
    dtmf_relay_info(body, call->caller_leg);
}

static void on_ended(enum leg_end why, uint16_t status, void *arg)
{
    struct call *call = arg;
    char how[32];

    if (why == LEG_HUNG_UP) {
        call_end(call, "destination-hung-up");
    } else if (why == LEG_REFUSED) {
        (void)snprintf(how, sizeof(how), "answered %u", status);
        give_up_attempt(call, how);
    } else {
        give_up_attempt(call, why == LEG_VANISHED ? "vanished during the call" : "could not be reached");
    }
}

static void on_no_response(void *call)
{
    give_up_attempt(call, "did not respond within 2 s");
}

static void on_not_sent(void *call)
{
    give_up_attempt(call, "could not be called");
}

static void on_rang_too_long(void *call)
{
    give_up_attempt(call, "rang for too long");
}

/* Takes over `route`. */
static void attempt(struct call *call, struct route *route, bool is_last_resort)
{
    static const struct leg_handlers handlers = {
        .progress = on_progress, .answered = on_answered, .informed = hunt_on_info, .ended = on_ended};
    struct hunt *hunt = &call->hunt;

    mem_deref(hunt->route);
    hunt->route = route;
    hunt->is_last_resort = is_last_resort;

    /* The rounds of a held call would flood the CAD. It hears again when someone answers. */
    if (!hunt->held)
        report_route(call);

    const int err = invitation_send(&hunt->leg, call, route->uri, &handlers);
    if (err) {
        log_error(call->id, "no INVITE can be sent to the destination: %m", err);
        tmr_start(&hunt->timer, 0, on_not_sent, call);
        return;
    }
    tmr_start(&hunt->response_timer, DEAD_AFTER_MS, on_no_response, call);
    tmr_start(&hunt->timer, call->board->config->routing.ring_timeout_ms, on_rang_too_long, call);
}

static void end_round(struct call *call, const char *why)
{
    const struct config *config = call->board->config;
    const bool test_is_over =
        call->kind.test && clock_monotonic_ms() - call->started_ms >= config->test_calls.duration_ms;

    if (!call->caller_on_line || test_is_over) {
        call_end(call, "no-destination");
        return;
    }
    if (!call->hunt.held)
        event_held(call, why);
    call->hunt.held = true;
    tmr_start(&call->hunt.timer, config->routing.retry_interval_ms, start_round, call);
}

static void give_up_attempt(struct call *call, const char *how)
{
    struct hunt *hunt = &call->hunt;
    struct route *route = NULL;
    char why[512];

    tmr_cancel(&hunt->response_timer);
    tmr_cancel(&hunt->timer);
    hunt->leg = leg_close(hunt->leg);
    hunt->taken = false;
    if (call->caller_on_line)
        call_set_filler(call->caller_leg, FILLER_RINGING);

    (void)snprintf(why, sizeof(why), "%s %s", hunt->route->uri, how);
    if (!hunt->held)
        log_warning(call->id, "%s", why);
    if (!hunt->is_last_resort &&
        route_to(&route, &call->board->config->routing.fallback, ROUTE_FROM_DEFAULT, hunt->route, why) == 0)
        attempt(call, route, true);
    else
        end_round(call, why);
}

/* Each round routes anew, since a held caller's location may have changed. */
static void start_round(void *arg)
{
    struct call *call = arg;
    const struct config *config = call->board->config;
    const bool to_test_destination = call->kind.test && config->test_calls.destination.uri;
    struct route_place places[WHEREABOUTS_MAX_PLACES];
    struct route *route = NULL;
    int err = 0;

    if (to_test_destination)
        err = route_to(&route, &config->test_calls.destination, ROUTE_FROM_POLICY, NULL,
                       "test calls go to test_calls.destination");
    else if (call->hunt.first_choice)
        err = route_to(&route, &(struct destination_config){.uri = call->hunt.first_choice},
                       ROUTE_FROM_POLICY, NULL, "a callback goes to where the first call went");
    else
        err = router_route(&route, call->board->router, call->kind.service, places,
                           whereabouts_places(&call->whereabouts, places));
    if (err)
        end_round(call, "the gateway is out of memory");
    else
        attempt(call, route, to_test_destination || strcmp(route->uri, config->routing.fallback.uri) == 0);
}

void hunt_start(struct call *call)
{
    if (call->caller_on_line)
        call_set_filler(call->caller_leg, FILLER_RINGING);
    start_round(call);
}

void hunt_stop(struct hunt *hunt)
{
    tmr_cancel(&hunt->response_timer);
    tmr_cancel(&hunt->timer);
    hunt->leg = leg_close(hunt->leg);
    hunt->taken = false;
    hunt->route = mem_deref(hunt->route);
    hunt->first_choice = mem_deref(hunt->first_choice);
    hunt->reported_uri = mem_deref(hunt->reported_uri);
}
