/* An operator's word on a destination, which outweighs its hours and what watching it shows. */
#pragma once

#include "policy/station.h"
#include "routing/route.h"

enum {
    OVERRIDE_MAX_COUNT = 1024,
    OVERRIDE_MAX_URI_SIZE = 1024,
};

/* The policy's list owns it, and mem_deref() lifts it. */
struct override {
    struct le le;
    struct station *station;
    enum destination_state state; /* open, closed or diverted */
    struct route *to;             /* of a diversion; it has no trace */
    char *reason;                 /* or NULL */
    int64_t since_unix_ms;
    int64_t until_unix_ms; /* 0: until it is lifted */
};

/* Puts what the API's `body` asks for in the place of any earlier override. EINVAL for a bad body. */
int override_impose(struct station *station, json_t *body, struct problem *problem);

/* `override` may be NULL. */
bool override_holds(const struct override *override, int64_t unix_ms);

/* As the API shows it. */
json_t *override_to_json(const struct override *override);

/* All of them, as they are stored. */
json_t *overrides_export(const struct policy *policy);

/* The reverse. An id counts before a URI, so an override follows a destination that has moved. */
int overrides_import(struct policy *policy, const json_t *document, struct problem *problem);
