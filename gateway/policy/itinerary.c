/* Walks a round: the plan's destinations that can take the call, last tries, and then routing.default. */
#include <errno.h>

#include "base/clock.h"
#include "policy/override.h"
#include "policy/plan.h"
#include "policy/same_uri.h"

enum {
    DEFAULT_DOUBT_MS = 60 * 1000,
};

struct itinerary {
    struct policy *policy;
    struct config *config;
    struct call_facts facts;
    char *texts[3]; /* those of `facts` */
    uint64_t begun_ms;
    struct route *located;
    struct route *fallback; /* made at the start, so that no want of memory can take it away */
    struct plan plan;

    struct route *present;   /* one of the above; NULL before the first */
    struct station *station; /* that counts the call */
    const struct rule_config *no_answer_rule;
    bool has_met_another; /* a destination has been skipped or tried */
    bool default_is_assessed;
    bool default_is_open;
    bool at_end;
};

static void leave(struct itinerary *itinerary)
{
    if (!itinerary->station)
        return;
    itinerary->station->calls--;
    station_review(itinerary->station);
    itinerary->station = mem_deref(itinerary->station);
}

static struct route *enter(struct itinerary *itinerary, struct route *route)
{
    itinerary->present = route;
    itinerary->has_met_another = true;
    itinerary->station = station_get(itinerary->policy, route->uri);
    if (itinerary->station) {
        itinerary->station->calls++;
        station_review(itinerary->station);
    }
    return route;
}

static void destroy(void *arg)
{
    struct itinerary *itinerary = arg;

    leave(itinerary);
    plan_reset(&itinerary->plan);
    for (size_t i = 0; i < ARRAY_SIZE(itinerary->texts); i++)
        mem_deref(itinerary->texts[i]);
    mem_deref(itinerary->fallback);
    mem_deref(itinerary->located);
    mem_deref(itinerary->config);
}

static int copy_facts(struct itinerary *itinerary, const struct call_facts *facts)
{
    const char **texts[] = {&itinerary->facts.class, &itinerary->facts.service_urn,
                            &itinerary->facts.municipality};

    itinerary->facts = *facts;
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        if (str_dup(&itinerary->texts[i], *texts[i] ? *texts[i] : "") != 0)
            return ENOMEM;
        *texts[i] = itinerary->texts[i];
    }
    return 0;
}

int itinerary_alloc(struct itinerary **itineraryp, struct policy *policy, const struct call_facts *facts,
                    struct route *looked_up)
{
    struct itinerary *itinerary = mem_zalloc(sizeof(*itinerary), destroy);

    if (!itinerary || copy_facts(itinerary, facts) != 0 ||
        route_alloc(&itinerary->fallback, &policy->config->routing.fallback, ROUTE_FROM_DEFAULT,
                    looked_up->trace) != 0) {
        mem_deref(itinerary);
        return ENOMEM;
    }
    itinerary->policy = policy;
    itinerary->config = mem_ref(policy->config);
    itinerary->begun_ms = clock_monotonic_ms();
    itinerary->located = mem_ref(looked_up);
    itinerary->plan.config = itinerary->config;
    itinerary->plan.situation =
        (struct situation){policy, &itinerary->facts, looked_up, looked_up, facts->unix_ms};
    *itineraryp = itinerary;
    return 0;
}

static void overflow(struct plan *plan)
{
    const struct rule_config *rule = plan_choose_rule(plan, ACTION_OVERFLOW);

    if (rule)
        plan_follow_rule(plan, rule, ACTION_OVERFLOW);
}

static void begin(struct itinerary *itinerary)
{
    struct plan *plan = &itinerary->plan;

    if (itinerary->located->source != ROUTE_FROM_POLICY)
        plan->routed_by = plan_choose_rule(plan, ACTION_ROUTE);
    if (plan->routed_by)
        plan_follow_rule(plan, plan->routed_by, ACTION_ROUTE);
    else
        plan_add_located(plan, itinerary->located);
}

static json_t *details_of(const struct route *route)
{
    return json_pack("{s:o}", "uri", json_from_text(route->uri));
}

static void recover(struct itinerary *itinerary, const struct setback *setback)
{
    if (policy_has_a_say(itinerary->policy))
        trace_add(itinerary->located->trace, "destination", "failed", details_of(itinerary->present), "%s.",
                  setback->text);
    if (setback->kind == SETBACK_NO_ANSWER && itinerary->no_answer_rule)
        plan_follow_rule(&itinerary->plan, itinerary->no_answer_rule, ACTION_NO_ANSWER);
    overflow(&itinerary->plan);
}

/* Returns its state. If that is not open, the plan gets what comes in its place. `stop` may be NULL. */
static enum destination_state consider(struct itinerary *itinerary, const struct route *route,
                                       struct stop *stop)
{
    struct plan *plan = &itinerary->plan;
    const struct station *station = station_find(itinerary->policy, route->uri);
    const struct assessment now =
        station_assess(itinerary->policy, route->uri, route->kind, plan->situation.unix_ms);

    plan->situation.present = route;
    if (stop)
        stop->status =
            now.state == DESTINATION_FULL || now.state == DESTINATION_DOWN ? STOP_DOUBTED : STOP_DONE;
    if (now.state == DESTINATION_OPEN)
        return now.state;

    itinerary->has_met_another = true;
    trace_add(route->trace, "destination", "skipped",
              json_pack("{s:o, s:s, s:s}", "uri", json_from_text(route->uri), "state",
                        destination_state_names[now.state], "cause", now.cause),
              "%s is %s: %s.", route->name, destination_state_names[now.state], now.why);
    if (now.state == DESTINATION_DIVERTED && station->override && station->override->to) {
        const struct route *to = station->override->to;

        plan_divert(plan, &(struct destination_config){.uri = to->uri, .name = to->name, .kind = to->kind});
    }
    overflow(plan);
    return now.state;
}

/* NULL once none is left but the default. */
static struct route *next_open(struct itinerary *itinerary)
{
    for (;;) {
        struct stop *stop = plan_first(&itinerary->plan, STOP_WAITING);
        struct route *route = stop ? stop->route : NULL;

        if (stop && consider(itinerary, route, stop) == DESTINATION_OPEN)
            return route;
        if (stop)
            continue;
        if (itinerary->default_is_assessed)
            return NULL;
        itinerary->default_is_assessed = true;
        itinerary->default_is_open = consider(itinerary, itinerary->fallback, NULL) == DESTINATION_OPEN;
    }
}

/*
 * A destination that is really down costs the caller 2 s, which is wasted while the default can take the
 * call. But nothing comes after the default, so if that is in doubt too, they are worth a try.
 */
static struct route *next_last_try(struct itinerary *itinerary)
{
    struct stop *stop = plan_first(&itinerary->plan, STOP_DOUBTED);

    if (!stop ||
        (itinerary->default_is_open && clock_monotonic_ms() >= itinerary->policy->default_doubted_until_ms))
        return NULL;
    stop->status = STOP_DONE;
    trace_add(stop->route->trace, "destination", "last_try", details_of(stop->route),
              "%s is tried after all, since the default may not take the call either.", stop->route->name);
    return stop->route;
}

static void trace_choice(const struct itinerary *itinerary, const char *kind, const struct route *route)
{
    trace_add(route->trace, kind, itinerary->has_met_another ? "diverted" : "chosen", details_of(route),
              "The call goes to %s.", route->name);
}

static struct route *go_to_default(struct itinerary *itinerary, const struct setback *setback)
{
    struct route *route = itinerary->fallback;

    itinerary->at_end = true;
    if (itinerary->plan.default_was_named) {
        route->source = ROUTE_FROM_POLICY;
        trace_choice(itinerary, "policy", route);
    } else if (!itinerary->has_met_another && same_uri(itinerary->located->uri, route->uri)) {
        route = itinerary->located;
    } else if (setback && !policy_has_a_say(itinerary->policy)) {
        trace_add(route->trace, "default", "diverted", NULL, "%s", setback->text);
    } else {
        trace_add(route->trace, "default", "diverted", NULL,
                  "No other destination is left, so the call goes to the default.");
    }
    return enter(itinerary, route);
}

struct route *itinerary_next(struct itinerary *itinerary, const struct setback *setback)
{
    struct plan *plan = &itinerary->plan;

    if (!setback && itinerary->present)
        return itinerary->present;
    leave(itinerary);
    if (itinerary->at_end) {
        if (!itinerary->facts.stays)
            itinerary->policy->default_doubted_until_ms = clock_monotonic_ms() + DEFAULT_DOUBT_MS;
        return NULL;
    }
    if (itinerary->facts.stays) {
        itinerary->at_end = true;
        return enter(itinerary, itinerary->located);
    }

    plan->situation.unix_ms =
        itinerary->facts.unix_ms + (int64_t)(clock_monotonic_ms() - itinerary->begun_ms);
    if (setback && itinerary->present)
        recover(itinerary, setback);
    else
        begin(itinerary);
    itinerary->no_answer_rule = NULL;

    struct route *route = next_open(itinerary);
    if (!route)
        route = next_last_try(itinerary);
    if (!route)
        return go_to_default(itinerary, setback);
    if (route != itinerary->located)
        trace_choice(itinerary, "policy", route);
    plan->situation.present = route;
    itinerary->no_answer_rule = plan_choose_rule(plan, ACTION_NO_ANSWER);
    return enter(itinerary, route);
}

uint32_t itinerary_ring_timeout_ms(const struct itinerary *itinerary)
{
    const struct rule_config *rule = itinerary->no_answer_rule;

    return rule && rule->no_answer.after_ms ? rule->no_answer.after_ms
                                            : itinerary->config->routing.ring_timeout_ms;
}

bool itinerary_is_at_end(const struct itinerary *itinerary)
{
    return itinerary->at_end;
}
