/* Reads destinations and rules, and joins the two. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "config/policy_private.h"
#include "policy/same_uri.h"

const char *const destination_state_names[] = {"open", "full", "closed", "down", "diverted", NULL};

int policy_word_index(const char *const *names, const char *word)
{
    for (int i = 0; names[i]; i++) {
        if (strcasecmp(names[i], word) == 0)
            return i;
    }
    return -1;
}

int config_read_word(struct config_reader *reader, const struct config_node *value, const char *const *names,
                     const char *expected)
{
    const char *text = config_text(reader, value);
    const int index = text ? policy_word_index(names, text) : -1;

    if (text && index < 0)
        config_expected(reader, value, expected);
    return index;
}

static void read_zone(struct config_reader *reader, const struct config_key *key,
                      const struct config_node *value, void *field)
{
    struct hours *hours = field;
    struct zone *zone = NULL;
    struct problem problem;

    (void)key;
    hours->zone_name = config_text(reader, value);
    if (hours->zone_name && zone_load(&zone, hours->zone_name, &problem) != 0)
        config_refused(reader, value, "a time zone like Europe/Zagreb", &problem);
    hours->zone = zone ? config_keep(reader, zone) : NULL;
}

static void read_period(struct config_reader *reader, const struct config_key *key,
                        const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);
    const char *expected = text ? period_parse(field, text) : NULL;

    (void)key;
    if (expected)
        config_expected(reader, value, expected);
}

void config_read_hours(struct config_reader *reader, const struct config_key *key,
                       const struct config_node *value, void *field)
{
    static const struct config_key keys[] = {
        {"zone", read_zone, .required = true},
        {"during", read_period, ARRAY(hours, during, during_count, struct period)},
        {"except", read_period, ARRAY(hours, except, except_count, struct period)},
        {0},
    };
    const struct hours *hours = field;

    (void)key;
    if (config_read_keys(reader, keys, value, field) && hours->during_count + hours->except_count == 0)
        config_mistake(reader, value, "needs \"during\" or \"except\"");
}

static void read_id(struct config_reader *reader, const struct config_key *key,
                    const struct config_node *value, void *field)
{
    const char *id = config_text(reader, value);

    (void)key;
    *(const char **)field = id;
    if (id && (strcasecmp(id, DEFAULT_DESTINATION_ID) == 0 || strcasecmp(id, LOCATED_DESTINATION_ID) == 0))
        config_mistake(reader, value, "\"%s\" has its own meaning in rules; choose another id", id);
    for (const char *at = id; at && *at; at++) {
        if (isascii(*at) && !isalnum((unsigned char)*at) && !strchr("-_.", *at)) {
            config_expected(reader, value, "an id of letters, digits, hyphens, underscores and dots");
            return;
        }
    }
}

static void read_capacity(struct config_reader *reader, const struct config_key *key,
                          const struct config_node *value, void *field)
{
    double calls = 0;

    config_read_number(reader, key, value, &calls);
    if (calls != floor(calls))
        config_expected(reader, value, "a whole number of calls");
    *(unsigned *)field = (unsigned)calls;
}

static void read_watch(struct config_reader *reader, const struct config_key *key,
                       const struct config_node *value, void *field)
{
    static const char *const names[] = {"options", "queue-state", NULL};
    const int index = config_read_word(reader, value, names, "options or queue-state");

    (void)key;
    if (index >= 0)
        *(unsigned *)field |= 1U << index;
}

void config_read_known_destination(struct config_reader *reader, const struct config_key *key,
                                   const struct config_node *value, void *field)
{
    static const struct config_key keys[] = {
        {"id", read_id, FIELD(known_destination_config, id), .required = true},
        {"uri", config_read_uri, FIELD(known_destination_config, destination.uri)},
        {"name", config_read_text, FIELD(known_destination_config, destination.name)},
        {"kind", config_read_kind, FIELD(known_destination_config, destination.kind), .preset = "pbx"},
        {"capacity", read_capacity, FIELD(known_destination_config, capacity), RANGE(1, 100000)},
        {"hours", config_read_hours, FIELD(known_destination_config, hours)},
        {"watch", read_watch, FIELD(known_destination_config, watch), .list = true},
        {"watch_interval_s", config_read_seconds, FIELD(known_destination_config, watch_interval_ms),
         .preset = "10", RANGE(0.1, 3600)},
        {0},
    };
    struct known_destination_config *known = field;

    (void)key;
    if (config_read_keys(reader, keys, value, known))
        config_require_uri(reader, value, &known->destination);
    if (known->watch && known->destination.kind == DESTINATION_CONSOLE)
        config_mistake(reader, value, "the console needs no watch: the gateway knows who is logged in");
    if (!known->destination.name)
        known->destination.name = known->id;
}

void config_read_reference(struct config_reader *reader, const struct config_key *key,
                           const struct config_node *value, void *field)
{
    struct destination_reference *reference = field;

    reference->written = config_text(reader, value);
    reference->line = value->line;
    reference->kind =
        str_casecmp(reference->written, LOCATED_DESTINATION_ID) == 0 ? REFERENCE_LOCATED : REFERENCE_FIXED;
    if (reference->written && strchr(reference->written, ':')) {
        config_read_uri(reader, key, value, &reference->destination.uri);
        reference->written = reference->destination.uri;
    }
}

static const struct config_key no_answer_keys[] = {
    {"divert", config_read_reference,
     ARRAY(no_answer_config, divert.items, divert.count, struct destination_reference), .required = true},
    {"after_s", config_read_seconds, FIELD(no_answer_config, after_ms), RANGE(0.1, 600)},
    {0},
};

static void read_conditions(struct config_reader *reader, const struct config_key *key,
                            const struct config_node *value, void *field)
{
    /* A slip of indentation would otherwise make a rule for every call. */
    if (value->type == CONFIG_NOTHING)
        config_mistake(reader, value, "has no conditions; indent them below it, or leave it out");
    config_read_mapping(reader, key, value, field);
}

void config_read_rule(struct config_reader *reader, const struct config_key *key,
                      const struct config_node *value, void *field)
{
    static const struct config_key keys[] = {
        {"name", config_read_text, FIELD(rule_config, name), .required = true},
        {"when", read_conditions, FIELD(rule_config, when), .keys = condition_keys},
        {"unless", read_conditions, FIELD(rule_config, unless), .keys = condition_keys},
        {"route", config_read_reference,
         ARRAY(rule_config, route.items, route.count, struct destination_reference)},
        {"overflow", config_read_reference,
         ARRAY(rule_config, overflow.items, overflow.count, struct destination_reference)},
        {"no_answer", config_read_mapping, FIELD(rule_config, no_answer), .keys = no_answer_keys},
        {0},
    };
    const struct rule_config *rule = field;

    (void)key;
    if (config_read_keys(reader, keys, value, field) &&
        rule->route.count + rule->overflow.count + rule->no_answer.divert.count == 0)
        config_mistake(reader, value,
                       "does nothing; give it a destination under route, overflow or no_answer");
}

const struct known_destination_config *policy_config_find(const struct policy_config *policy,
                                                          const char *name)
{
    for (size_t i = 0; i < policy->destination_count; i++) {
        const struct known_destination_config *known = &policy->destinations[i];

        if (str_casecmp(known->id, name) == 0 ||
            (known->destination.uri && same_uri(known->destination.uri, name)))
            return known;
    }
    return NULL;
}

enum destination_kind policy_config_kind_of(const struct config *config, const char *uri)
{
    return config->console.uri && same_uri(config->console.uri, uri) ? DESTINATION_CONSOLE : DESTINATION_PBX;
}

static void report_unknown_id(struct config_reader *reader, const struct policy_config *policy,
                              const struct destination_reference *reference)
{
    char ids[200] = "";

    for (size_t i = 0; i < policy->destination_count; i++) {
        const char *id = policy->destinations[i].id;
        const size_t used = strlen(ids);

        if (id && used + strlen(id) + sizeof(", ..., ") > sizeof(ids)) {
            (void)snprintf(ids + used, sizeof(ids) - used, "..., ");
            break;
        }
        if (id)
            (void)snprintf(ids + used, sizeof(ids) - used, "%s, ", id);
    }
    config_mistake(reader, &(struct config_node){.line = reference->line},
                   "no destination has the id \"%.80s\"; there are %s" LOCATED_DESTINATION_ID
                   " and " DEFAULT_DESTINATION_ID,
                   reference->written, ids);
}

static void resolve(struct config_reader *reader, const struct config *config,
                    struct destination_reference *reference)
{
    if (reference->kind != REFERENCE_FIXED || !reference->written)
        return;

    const struct known_destination_config *known =
        policy_config_find(&config->routing.policy, reference->written);
    if (known)
        reference->destination = known->destination;
    else if (strcasecmp(reference->written, DEFAULT_DESTINATION_ID) == 0)
        reference->destination = config->routing.fallback;
    else if (!reference->destination.uri)
        report_unknown_id(reader, &config->routing.policy, reference);
    else
        reference->destination.kind = policy_config_kind_of(config, reference->destination.uri);
}

static void resolve_rule(struct config_reader *reader, const struct config *config, struct rule_config *rule)
{
    const struct destination_references actions[] = {rule->route, rule->overflow, rule->no_answer.divert};

    for (size_t kind = 0; kind < CONDITION_KINDS; kind++) {
        for (size_t i = 0; i < rule->when[kind].count; i++)
            resolve(reader, config, &rule->when[kind].values[i].subject);
        for (size_t i = 0; i < rule->unless[kind].count; i++)
            resolve(reader, config, &rule->unless[kind].values[i].subject);
    }
    for (size_t action = 0; action < ARRAY_SIZE(actions); action++) {
        for (size_t i = 0; i < actions[action].count; i++)
            resolve(reader, config, &actions[action].items[i]);
    }
}

static void check_destinations(struct config_reader *reader, const struct config_node *root,
                               const struct policy_config *policy)
{
    for (size_t i = 0; i < policy->destination_count; i++) {
        const struct known_destination_config *known = &policy->destinations[i];
        const struct config_node *at = config_select_item(reader, root, "routing", "destinations", i);

        if (!known->id || !known->destination.uri)
            continue;

        const struct known_destination_config *first = policy_config_find(policy, known->destination.uri);
        if (policy_config_find(policy, known->id) != known)
            config_mistake(reader, at, "the id \"%s\" is given twice", known->id);
        else if (first != known && first->id)
            config_mistake(reader, at, "\"%s\" has the same URI, and a URI has one state and one load",
                           first->id);
    }
}

void config_check_policy(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    const struct policy_config *policy = &config->routing.policy;

    config_name_consoles(reader, config);
    if (policy->destination_count > POLICY_MAX_DESTINATIONS) {
        config_mistake(reader, config_select(reader, root, "routing", "destinations"),
                       "has more than %d items", POLICY_MAX_DESTINATIONS);
        return;
    }
    if (policy->rule_count > POLICY_MAX_RULES) {
        config_mistake(reader, config_select(reader, root, "routing", "policy"), "has more than %d items",
                       POLICY_MAX_RULES);
        return;
    }
    check_destinations(reader, root, policy);
    for (size_t i = 0; i < policy->rule_count; i++) {
        const struct config_node *at = config_select_item(reader, root, "routing", "policy", i);

        resolve_rule(reader, config, &policy->rules[i]);
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (str_casecmp(policy->rules[earlier].name, policy->rules[i].name) == 0) {
                config_mistake(reader, at,
                               "an earlier rule has this name, and a trace could not tell them apart");
                break;
            }
        }
        if (reader->mistakes == 0)
            config_warn_of_idle_rule(reader, at, config, i);
    }
}
