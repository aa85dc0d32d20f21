/* The options of `ng112 route` that tell the policy about the call, and about destinations. */
#pragma once

#include "policy/policy.h"

enum {
    ROUTE_MAX_SUPPOSITIONS = 64,
};

/* The `val` of each such option. */
enum route_fact_option {
    ROUTE_OPTION_CLASS = 256,
    ROUTE_OPTION_MEDIA,
    ROUTE_OPTION_LANGUAGE,
    ROUTE_OPTION_MUNICIPALITY,
    ROUTE_OPTION_TRUNK,
    ROUTE_OPTION_WEB,
    ROUTE_OPTION_CONFIRMED,
    ROUTE_OPTION_TIME,
    ROUTE_OPTION_SUPPOSE,
};

struct route_facts {
    struct call_facts call; /* what no option has given is zero */
    const char *suppositions[ROUTE_MAX_SUPPOSITIONS];
    size_t supposition_count;
};

/* Both return an enum cli_status, after printing the cause of a failure. */
int route_facts_read_option(struct route_facts *facts, enum route_fact_option option, const char *argument);
int route_facts_suppose(const struct route_facts *facts, struct policy *policy);

/* Those of a call to this service, now, with what was left out as an ordinary call has it. */
struct call_facts route_facts_complete(const struct route_facts *facts, const char *service_urn);
