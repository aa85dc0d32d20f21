/* What our LIS says to a HELD client. A question is read on the HTTP thread, and answered on the SIP thread.
 */
#pragma once

#include "config/config.h"
#include "ecrf/held.h"
#include "lis/store.h"

#define LIS_QUERY_PATH    "/held"
#define LIS_LOCATION_PATH "/location/"

struct lis_question {
    char token[LIS_TOKEN_SIZE]; /* of a location URI; empty in a query by identity */
    struct held_request request;
    bool wants_bare_pidf;
    struct sa peer;
    bool certified;
};

struct lis_answer {
    unsigned status;
    const char *content_type;
    char *xml; /* NULL unless the status is 200; mem_deref() it */
};

/* `base_url` begins the location URIs. */
struct lis_answer lis_answer(struct lis_store *store, const struct config *config, const char *base_url,
                             const struct lis_question *question);
