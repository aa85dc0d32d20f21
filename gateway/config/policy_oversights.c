/* Finds rules that can never match. It is sure of those that it names, and does not find all. */
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "config/policy_private.h"
#include "ecrf/service.h"
#include "policy/same_uri.h"

static bool is_same_subject(const struct destination_reference *one,
                            const struct destination_reference *other)
{
    return one->kind == other->kind &&
           (one->kind != REFERENCE_FIXED || same_uri(one->destination.uri, other->destination.uri));
}

/* Whether `wide` holds for every call that `narrow` holds for. */
static bool value_covers(enum condition_kind kind, const struct condition_value *wide,
                         const struct condition_value *narrow)
{
    switch (kind) {
    case CONDITION_SERVICE:
        return policy_is_within(narrow->text, wide->text, '.');
    case CONDITION_LANGUAGE:
    case CONDITION_UNDERSTANDS:
        return policy_is_within(narrow->text, wide->text, '-');
    case CONDITION_MUNICIPALITY:
        return policy_is_municipality(narrow->text, wide->text);
    case CONDITION_LOCATED:
    case CONDITION_DESTINATION:
        return is_same_subject(&wide->subject, &narrow->subject);
    case CONDITION_WEB:
    case CONDITION_CONFIRMED:
        return wide->number == narrow->number;
    case CONDITION_HOURS:
        return false;
    case CONDITION_LOAD:
        return is_same_subject(&wide->subject, &narrow->subject) && wide->is_percent == narrow->is_percent &&
               wide->number <= narrow->number;
    default:
        return is_same_subject(&wide->subject, &narrow->subject) && strcasecmp(wide->text, narrow->text) == 0;
    }
}

static bool covers(enum condition_kind kind, const struct condition *wide, const struct condition *narrow)
{
    for (size_t i = 0; i < narrow->count; i++) {
        size_t match = 0;

        while (match < wide->count && !value_covers(kind, &wide->values[match], &narrow->values[i]))
            match++;
        if (match == wide->count)
            return false;
    }
    return narrow->count > 0;
}

static bool takes_all_calls_of(const struct rule_config *earlier, const struct rule_config *rule)
{
    for (enum condition_kind kind = 0; kind < CONDITION_KINDS; kind++) {
        if (earlier->when[kind].count && !covers(kind, &earlier->when[kind], &rule->when[kind]))
            return false;
        if (earlier->unless[kind].count && !covers(kind, &rule->unless[kind], &earlier->unless[kind]))
            return false;
    }
    return earlier->route.count && rule->route.count;
}

static bool admits_ecalls(const struct condition *class)
{
    for (size_t i = 0; i < class->count; i++) {
        if (strcasecmp(class->values[i].text, "ecall") == 0)
            return true;
    }
    return class->count == 0;
}

/* Why a value of `when` never holds, or NULL. */
static const char *why_never(const struct config *config, const struct rule_config *rule,
                             enum condition_kind kind, const struct condition_value *value)
{
    const bool is_fixed = value->subject.kind == REFERENCE_FIXED;
    const struct known_destination_config *found =
        is_fixed ? policy_config_find(&config->routing.policy, value->subject.destination.uri) : NULL;
    const struct known_destination_config known = found ? *found : (struct known_destination_config){0};

    if (kind == CONDITION_SERVICE && policy_is_within(value->text, SERVICE_SOS ".ecall", '.') &&
        !admits_ecalls(&rule->when[CONDITION_CLASS]))
        return "calls to that service have the class ecall";
    if (kind == CONDITION_HOURS && hours_are_over(&value->hours, clock_unix_ms()))
        return "its dates have passed";
    if (!is_fixed)
        return NULL;
    if (kind == CONDITION_STATE && value->number == DESTINATION_DOWN && !known.watch)
        return "a destination without \"watch\" is never down";
    if (kind == CONDITION_STATE && value->number == DESTINATION_FULL && !known.capacity &&
        !(known.watch & WATCH_QUEUE_STATE))
        return "a destination without \"capacity\" or a watched queue is never full";
    if (kind == CONDITION_LOAD && value->is_percent && !known.capacity)
        return "a load in percent needs the destination's \"capacity\"";
    if (kind == CONDITION_DESTINATION && rule->route.count + rule->overflow.count == 0 &&
        same_uri(value->subject.destination.uri, config->routing.fallback.uri))
        return "nothing is tried after routing.default";
    return NULL;
}

static const char *why_condition_fails(const struct config *config, const struct rule_config *rule,
                                       enum condition_kind kind)
{
    const char *why = NULL;

    if (covers(kind, &rule->unless[kind], &rule->when[kind]))
        return "\"unless\" rules out all that \"when\" asks for";
    for (size_t i = 0; i < rule->when[kind].count; i++) {
        why = why_never(config, rule, kind, &rule->when[kind].values[i]);
        if (!why)
            break;
    }
    return why;
}

void config_warn_of_idle_rule(struct config_reader *reader, const struct config_node *at,
                              const struct config *config, size_t index)
{
    const struct rule_config *rules = config->routing.policy.rules;
    const struct rule_config *rule = &rules[index];

    for (enum condition_kind kind = 0; kind < CONDITION_KINDS; kind++) {
        const char *why = why_condition_fails(config, rule, kind);

        if (why) {
            config_warning(reader, at, "\"%s\" can never match on %s: %s", rule->name,
                           condition_keys[kind].name, why);
            return;
        }
    }
    for (const struct rule_config *earlier = rules; earlier < rule; earlier++) {
        if (takes_all_calls_of(earlier, rule)) {
            config_warning(reader, at, "\"%s\" can never match: the earlier rule \"%s\" routes all its calls",
                           rule->name, earlier->name);
            return;
        }
    }
}
