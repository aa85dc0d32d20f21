/* The body of an emergency-QueueState notification. */
#pragma once

#include "config/policy.h"

struct queue_report {
    const char *word; /* "Active", "Disabled" and so on; a constant */
    enum destination_state state;
    long long length; /* each -1 if it is not told */
    long long max_length;
    bool is_at_limit; /* the two lengths make it full, although the word does not */
};

/* Returns what is wrong with the body, or NULL. */
const char *queue_report_parse(struct queue_report *report, const struct pl *body);
