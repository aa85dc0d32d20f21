/* What is known of one destination now: its calls, what watching it shows, and the operator's word. */
#pragma once

#include "base/json.h"
#include "config/config.h"

struct policy;

/* It lives while the configuration names it, or it has calls or an override. Shared with mem_ref(). */
struct station {
    struct le le;
    struct le by_uri;
    struct policy *policy; /* NULL once that has gone */
    char *uri;
    const struct known_destination_config *known; /* NULL unless the present routing.destinations has it */
    unsigned calls;
    struct probe *probe;
    struct queue_watch *queue;
    struct override *override; /* which holds the station, not the reverse */
    bool is_held;              /* by the policy */
    bool is_loose;             /* during a reload */
    bool is_supposed;
    enum destination_state supposed_state;
    enum destination_state logged_state;
};

struct assessment {
    enum destination_state state;
    const char *cause; /* for programs; NULL if it is simply open */
    char why[320];
};

/* NULL if nothing is known of it. */
struct station *station_find(const struct policy *policy, const char *uri);

/* A reference to it, made if need be. NULL for want of memory. */
struct station *station_get(struct policy *policy, const char *uri);

/* Gives it its entry in a new configuration, or none, and watches it accordingly. */
void station_configure(struct station *station, const struct known_destination_config *known);

/* Of any destination, also one that has no station. */
struct assessment station_assess(const struct policy *policy, const char *uri, enum destination_kind kind,
                                 int64_t unix_ms);

/* Logs the state of the station `arg`, if that has changed. */
void station_review(void *arg);

/* Its id, also "default", or NULL. */
const char *station_id(const struct station *station);

/* Its id, or else its URI. */
const char *station_label(const struct station *station);

/* As the API shows it. */
json_t *station_to_json(const struct station *station);
