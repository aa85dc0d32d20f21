/* What the parts of the policy share. */
#pragma once

#include "policy/policy.h"
#include "policy/station.h"

struct policy {
    struct config *config;
    struct sip_stack *stack;     /* NULL if it only answers questions */
    const struct queues *queues; /* NULL: a console counts as staffed */
    struct list stations;
    struct hash *stations_by_uri;
    struct list overrides;
    struct override_file *file;
    struct list unstored_commands; /* carried out, and waiting for the disk */
    struct tmr store_deadline;
    struct tmr review_timer;
    uint64_t default_doubted_until_ms;
};

/* policy.c. Finds what an id, "default" or a URI names. The texts are `name` or the configuration's. */
bool policy_resolve(struct destination_config *destination, const struct policy *policy, const char *name);

/* Logs changes of state, now and whenever the clock brings one. In both of these `arg` is the policy. */
void policy_review(void *arg);

/* commands.c. Answers the commands that wait for the disk. `err` is why their overrides are not on it. */
void policy_conclude_commands(int err, void *arg);
