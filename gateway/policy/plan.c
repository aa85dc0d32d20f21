#include "policy/plan.h"

#include <string.h>

#include "policy/same_uri.h"

static const char *const action_names[] = {"route", "overflow", "no_answer"};
static const char *const action_phrases[] = {"", " for overflow", " for no answer"};

static const struct destination_references *targets_of(const struct rule_config *rule,
                                                       enum rule_action action)
{
    if (action == ACTION_ROUTE)
        return &rule->route;
    return action == ACTION_OVERFLOW ? &rule->overflow : &rule->no_answer.divert;
}

static bool is_default(const struct plan *plan, const char *uri)
{
    return same_uri(uri, plan->config->routing.fallback.uri);
}

/* `count` if it has no stop. */
static size_t place_of(const struct plan *plan, const char *uri)
{
    size_t place = 0;

    while (place < plan->count && !same_uri(plan->stops[place].route->uri, uri))
        place++;
    return place;
}

static bool has_target_left(const struct plan *plan, const struct destination_references *targets)
{
    for (size_t i = 0; i < targets->count; i++) {
        const size_t place = place_of(plan, reference_uri(&targets->items[i], &plan->situation));

        if (place == plan->count || plan->stops[place].status == STOP_WAITING)
            return true;
    }
    return false;
}

static json_t *details_of(const struct rule_config *rule, enum rule_action action, const char *condition)
{
    return json_pack("{s:o, s:s, s:s*}", "rule", json_from_text(rule->name), "action", action_names[action],
                     "condition", condition);
}

static void trace_match(const struct plan *plan, const struct rule_config *rule, enum rule_action action)
{
    struct trace *trace = plan->situation.located->trace;
    json_t *details = details_of(rule, action, NULL);
    const uint32_t ring_ms =
        rule->no_answer.after_ms ? rule->no_answer.after_ms : plan->config->routing.ring_timeout_ms;

    if (action == ACTION_ROUTE)
        trace_add(trace, "rule", "matched", details, "Rule \"%s\" routes the call.", rule->name);
    else if (action == ACTION_OVERFLOW)
        trace_add(trace, "rule", "matched", details, "Rule \"%s\" takes the overflow of %s.", rule->name,
                  plan->situation.present->name);
    else
        trace_add(trace, "rule", "matched", details, "Rule \"%s\" diverts the call if %s rings for %g s.",
                  rule->name, plan->situation.present->name, ring_ms / 1000.0);
}

static bool applies(const struct plan *plan, const struct rule_config *rule, enum rule_action action)
{
    struct trace *trace = plan->situation.located->trace;
    char reason[RULE_REASON_SIZE] = "";

    /* What a routing rule says of failures is for its own calls, and was judged when it routed them. */
    const bool is_judged = action != ACTION_ROUTE && rule->route.count;
    if (targets_of(rule, action)->count == 0 || (is_judged && rule != plan->routed_by))
        return false;

    const char *condition = is_judged ? NULL : rule_obstacle(reason, rule, &plan->situation);
    if (condition) {
        trace_add(trace, "rule", "no_match", details_of(rule, action, condition),
                  "Rule \"%s\" does not match%s: %s.", rule->name, action_phrases[action], reason);
        return false;
    }
    if (!has_target_left(plan, targets_of(rule, action))) {
        trace_add(trace, "rule", "spent", details_of(rule, action, NULL),
                  "Rule \"%s\" has no destination left%s.", rule->name, action_phrases[action]);
        return false;
    }
    trace_match(plan, rule, action);
    return true;
}

const struct rule_config *plan_choose_rule(const struct plan *plan, enum rule_action action)
{
    const struct policy_config *policy = &plan->config->routing.policy;

    for (size_t i = 0; i < policy->rule_count; i++) {
        if (applies(plan, &policy->rules[i], action))
            return &policy->rules[i];
    }
    return NULL;
}

/* NULL if the destination gets no turn, or no further one. */
static struct stop *add(struct plan *plan, const struct destination_config *destination)
{
    struct trace *trace = plan->situation.located->trace;
    const size_t place = place_of(plan, destination->uri);
    struct route *route = NULL;

    if (is_default(plan, destination->uri)) {
        plan->default_was_named = true;
        return NULL;
    }
    if (place < plan->count)
        return plan->stops[place].status == STOP_WAITING ? &plan->stops[place] : NULL;
    if (plan->count == PLAN_MAX_STOPS) {
        trace_add(trace, "destination", "skipped",
                  json_pack("{s:o, s:s}", "uri", json_from_text(destination->uri), "cause", "limit"),
                  "%s is skipped: a round has at most %d destinations.", destination->uri, PLAN_MAX_STOPS);
        return NULL;
    }
    if (route_alloc(&route, destination, ROUTE_FROM_POLICY, trace) != 0)
        return NULL;
    plan->stops[plan->count] = (struct stop){.route = route};
    return &plan->stops[plan->count++];
}

void plan_divert(struct plan *plan, const struct destination_config *destination)
{
    struct stop *stop = add(plan, destination);
    struct stop *first = plan_first(plan, STOP_WAITING);

    if (stop && first) {
        const struct stop moved = *stop;

        memmove(first + 1, first, (size_t)(stop - first) * sizeof(*stop));
        *first = moved;
    }
}

static struct destination_config target_of(const struct plan *plan,
                                           const struct destination_reference *reference)
{
    const struct route *located = plan->situation.located;

    if (reference->kind == REFERENCE_FIXED)
        return reference->destination;
    return (struct destination_config){.uri = located->uri, .name = located->name, .kind = located->kind};
}

void plan_follow_rule(struct plan *plan, const struct rule_config *rule, enum rule_action action)
{
    const struct destination_references *targets = targets_of(rule, action);

    for (size_t i = 0; i < targets->count; i++) {
        const struct destination_config target = target_of(plan, &targets->items[i]);

        (void)add(plan, &target);
    }

    /* Backwards, since each one goes to the very front. */
    for (size_t i = targets->count; action == ACTION_NO_ANSWER && i > 0; i--) {
        const struct destination_config target = target_of(plan, &targets->items[i - 1]);

        if (place_of(plan, target.uri) < plan->count)
            plan_divert(plan, &target);
    }
}

void plan_add_located(struct plan *plan, struct route *located)
{
    if (!is_default(plan, located->uri))
        plan->stops[plan->count++] = (struct stop){.route = mem_ref(located)};
}

struct stop *plan_first(struct plan *plan, unsigned status)
{
    for (size_t i = 0; i < plan->count; i++) {
        if (plan->stops[i].status == status)
            return &plan->stops[i];
    }
    return NULL;
}

void plan_reset(struct plan *plan)
{
    while (plan->count > 0)
        mem_deref(plan->stops[--plan->count].route);
}
