/* What `ng112 route` says of one place. */
#pragma once

#include "policy/policy.h"

struct route_manner {
    bool json;
    bool repeats_point;
    bool is_detailed; /* with what would follow a failure, and for people each step's time */
};

/* Applies the policy to where the location leads, and prints the outcome. `shape` may be NULL. */
int route_answer(struct policy *policy, const struct call_facts *facts, struct route *located,
                 const struct shape *shape, const struct route_manner *manner);
