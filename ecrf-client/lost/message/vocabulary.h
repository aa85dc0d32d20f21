/* The names in LoST's XML. */
#pragma once

#include "ecrf/lost_message.h"

enum {
    LOST_OPERATION_COUNT = LOST_LIST_SERVICES_BY_LOCATION + 1,
};

const char *lost_response_name(enum lost_operation operation);
const char *lost_profile_name(enum lost_profile profile);

/* `name` as the schema allows a `source` to be. Returns `domain`. */
const char *lost_mend_domain(char domain[LOST_DOMAIN_SIZE], const char *name);

/* A redirect's target in lower case and without a final dot, in `domain`. NULL if it is no domain. */
const char *lost_redirect_domain(char domain[LOST_DOMAIN_SIZE], const struct lost_response *redirect);
