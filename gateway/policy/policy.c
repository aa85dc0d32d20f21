#include "policy/policy.h"

#include <errno.h>
#include <string.h>

struct policy {
    struct config *config;
};

struct itinerary {
    struct config *config;
    struct route *route;
    bool at_end;
};

static void destroy(void *arg)
{
    struct policy *policy = arg;

    mem_deref(policy->config);
}

int policy_alloc(struct policy **policyp, struct config *config, struct sip_stack *stack)
{
    (void)stack;
    *policyp = mem_zalloc(sizeof(**policyp), destroy);
    if (!*policyp)
        return ENOMEM;
    policy_reconfigure(*policyp, config);
    return 0;
}

void policy_reconfigure(struct policy *policy, struct config *config)
{
    mem_ref(config);
    mem_deref(policy->config);
    policy->config = config;
}

void policy_take_command(struct policy *policy, struct command *command)
{
    (void)policy;
    command_fail(command, 501, "pending", "Not available in this version.");
}

void call_facts_read_invite(struct call_facts *facts, const struct sip_msg *invite, const struct body *body)
{
    (void)body;
    facts->trunk = invite->src;
}

static void destroy_itinerary(void *arg)
{
    struct itinerary *itinerary = arg;

    mem_deref(itinerary->route);
    mem_deref(itinerary->config);
}

int itinerary_alloc(struct itinerary **itineraryp, struct policy *policy, const struct call_facts *facts,
                    struct route *looked_up)
{
    *itineraryp = mem_zalloc(sizeof(**itineraryp), destroy_itinerary);
    if (!*itineraryp)
        return ENOMEM;
    **itineraryp =
        (struct itinerary){mem_ref(policy->config), mem_ref(looked_up),
                           facts->stays || strcmp(looked_up->uri, policy->config->routing.fallback.uri) == 0};
    return 0;
}

struct route *itinerary_next(struct itinerary *itinerary, const struct setback *setback)
{
    struct route *route = NULL;

    if (!setback)
        return itinerary->route;
    if (itinerary->at_end || route_alloc(&route, &itinerary->config->routing.fallback, ROUTE_FROM_DEFAULT,
                                         itinerary->route->trace) != 0)
        return NULL;
    trace_add(route->trace, "default", "diverted", NULL, "%s", setback->text);
    mem_deref(itinerary->route);
    itinerary->route = route;
    itinerary->at_end = true;
    return route;
}

uint32_t itinerary_ring_timeout_ms(const struct itinerary *itinerary)
{
    return itinerary->config->routing.ring_timeout_ms;
}

bool itinerary_is_at_end(const struct itinerary *itinerary)
{
    return itinerary->at_end;
}
