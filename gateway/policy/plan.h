/* The destinations that a round has met, and how rules add to them. routing.default is never among them. */
#pragma once

#include "policy/rule.h"

enum {
    PLAN_MAX_STOPS = 32,
};

struct stop {
    struct route *route;
    enum {
        STOP_WAITING,
        STOP_DOUBTED, /* skipped as full or down, which may be wrong */
        STOP_DONE,
    } status;
};

enum rule_action {
    ACTION_ROUTE,
    ACTION_OVERFLOW,
    ACTION_NO_ANSWER,
};

/* A destination has one stop at most, and a stop never waits again: so every round ends. */
struct plan {
    const struct config *config;
    struct situation situation;
    const struct rule_config *routed_by; /* or NULL */
    bool default_was_named;              /* by a rule or a diversion */
    struct stop stops[PLAN_MAX_STOPS];
    size_t count;
};

/* The first rule with this action that matches and has somewhere left to go, or NULL. Verdicts are traced. */
const struct rule_config *plan_choose_rule(const struct plan *plan, enum rule_action action);

/* Adds the rule's destinations: after no answer ahead of those that wait, and otherwise behind them. */
void plan_follow_rule(struct plan *plan, const struct rule_config *rule, enum rule_action action);

/* Adds one ahead of those that wait. */
void plan_divert(struct plan *plan, const struct destination_config *destination);

/* Adds the one that the location led to. */
void plan_add_located(struct plan *plan, struct route *located);

/* The first with that status, or NULL. It is valid until the plan grows. */
struct stop *plan_first(struct plan *plan, unsigned status);

void plan_reset(struct plan *plan);
