/* Whether a rule's conditions hold for a call. */
#pragma once

#include "policy/private.h"

enum {
    RULE_REASON_SIZE = 400,
};

struct situation {
    const struct policy *policy;
    const struct call_facts *facts;
    const struct route *located;
    const struct route *present; /* where the call is headed */
    int64_t unix_ms;
};

/* NULL if it matches. Otherwise the key of the condition that stops it, and in `reason` what is the case. */
const char *rule_obstacle(char reason[RULE_REASON_SIZE], const struct rule_config *rule,
                          const struct situation *situation);

const char *reference_uri(const struct destination_reference *reference, const struct situation *situation);
