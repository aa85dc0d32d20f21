#include "policy/rule.h"

#include <string.h>
#include <strings.h>

#include "config/policy_private.h"
#include "ecrf/service.h"
#include "policy/same_uri.h"

/* Whether a value holds. Either way, `fact` gets what the call's own is. */
typedef bool(test_h)(char *fact, const struct condition_value *value, const struct situation *situation);

#define TELL(fact, ...) ((void)re_snprintf(fact, RULE_REASON_SIZE, __VA_ARGS__))

const char *reference_uri(const struct destination_reference *reference, const struct situation *situation)
{
    if (reference->kind == REFERENCE_FIXED)
        return reference->destination.uri;
    return reference->kind == REFERENCE_LOCATED ? situation->located->uri : situation->present->uri;
}

static const char *reference_name(const struct destination_reference *reference,
                                  const struct situation *situation)
{
    if (reference->kind == REFERENCE_FIXED)
        return reference->destination.name ? reference->destination.name : reference->destination.uri;
    return reference->kind == REFERENCE_LOCATED ? situation->located->name : situation->present->name;
}

static enum destination_kind reference_kind(const struct destination_reference *reference,
                                            const struct situation *situation)
{
    if (reference->kind == REFERENCE_FIXED)
        return reference->destination.kind;
    return reference->kind == REFERENCE_LOCATED ? situation->located->kind : situation->present->kind;
}

static bool has_class(char *fact, const struct condition_value *value, const struct situation *situation)
{
    TELL(fact, "the class is %s", situation->facts->class);
    return strcasecmp(situation->facts->class, value->text) == 0;
}

/* By the chain, so that a test call that is routed goes where a real one would. */
static bool has_service(char *fact, const struct condition_value *value, const struct situation *situation)
{
    struct service_chain chain;

    TELL(fact, "the service is %s", situation->facts->service_urn);
    service_chain_of(&chain, situation->facts->service_urn);
    for (size_t i = 0; i < chain.count; i++) {
        if (policy_is_within(chain.urns[i], value->text, '.'))
            return true;
    }
    return false;
}

static bool has_medium(char *fact, const struct condition_value *value, const struct situation *situation)
{
    const unsigned media = situation->facts->media;

    TELL(fact, "the call offers%s%s%s%s", media & CALL_HAS_AUDIO ? " audio" : "",
         media & CALL_HAS_VIDEO ? " video" : "", media & CALL_HAS_TEXT ? " text" : "",
         media ? "" : " no media");
    return media & value->number;
}

/* RFC 4647 §3.3.1, on the first tag of a list. */
static bool begins_with_language(const char *tags, const char *range)
{
    return policy_is_within(tags, range, '-') || policy_is_within(tags, range, ',');
}

static bool prefers_language(char *fact, const struct condition_value *value,
                             const struct situation *situation)
{
    const char *tags = situation->facts->languages;

    if (tags[0])
        TELL(fact, "the preferred language is %b", tags, strcspn(tags, ","));
    else
        TELL(fact, "the call names no language");
    return begins_with_language(tags, value->text);
}

static bool understands(char *fact, const struct condition_value *value, const struct situation *situation)
{
    const char *tags = situation->facts->languages;

    TELL(fact, "the call names %s", tags[0] ? tags : "no language");
    for (const char *comma; !begins_with_language(tags, value->text); tags = comma + 1) {
        comma = strchr(tags, ',');
        if (!comma)
            return false;
    }
    return true;
}

/* The code tells where the caller is, which a trace does not. */
static bool has_municipality(char *fact, const struct condition_value *value,
                             const struct situation *situation)
{
    const char *code = situation->facts->municipality;
    const bool holds = policy_is_municipality(code, value->text);

    if (code[0])
        TELL(fact, "the municipality is %s the list", holds ? "on" : "not on");
    else
        TELL(fact, "no municipality code was dialled");
    return holds;
}

static bool has_trunk(char *fact, const struct condition_value *value, const struct situation *situation)
{
    const struct sa *trunk = &situation->facts->trunk;

    if (sa_isset(trunk, SA_ADDR))
        TELL(fact, "the call comes from %j", trunk);
    else
        TELL(fact, "the call comes from no trunk");
    return networks_contain(value->networks, trunk);
}

static bool is_from_web(char *fact, const struct condition_value *value, const struct situation *situation)
{
    TELL(fact, "the call %s from a browser", situation->facts->web ? "comes" : "does not come");
    return situation->facts->web == (value->number == 1);
}

static bool is_confirmed(char *fact, const struct condition_value *value, const struct situation *situation)
{
    TELL(fact, "%s SMS link has confirmed the number", situation->facts->confirmed ? "an" : "no");
    return situation->facts->confirmed == (value->number == 1);
}

static bool is_located(char *fact, const struct condition_value *value, const struct situation *situation)
{
    TELL(fact, "the location leads to %s", situation->located->name);
    return same_uri(reference_uri(&value->subject, situation), situation->located->uri);
}

static bool is_headed(char *fact, const struct condition_value *value, const struct situation *situation)
{
    TELL(fact, "the destination is %s", situation->present->name);
    return same_uri(reference_uri(&value->subject, situation), situation->present->uri);
}

static bool is_in_hours(char *fact, const struct condition_value *value, const struct situation *situation)
{
    char clock[HOURS_CLOCK_SIZE];

    TELL(fact, "it is %s in %s", hours_clock(clock, &value->hours, situation->unix_ms),
         value->hours.zone_name);
    return hours_include(&value->hours, situation->unix_ms);
}

static bool has_state(char *fact, const struct condition_value *value, const struct situation *situation)
{
    const enum destination_state state =
        station_assess(situation->policy, reference_uri(&value->subject, situation),
                       reference_kind(&value->subject, situation), situation->unix_ms)
            .state;

    TELL(fact, "%s is %s", reference_name(&value->subject, situation), destination_state_names[state]);
    return state == value->number || (state == DESTINATION_DIVERTED && value->number == DESTINATION_CLOSED);
}

static bool has_load(char *fact, const struct condition_value *value, const struct situation *situation)
{
    const struct station *station =
        station_find(situation->policy, reference_uri(&value->subject, situation));
    const unsigned calls = station ? station->calls : 0;
    const uint64_t capacity = station && station->known ? station->known->capacity : 0;

    TELL(fact, "%s has %u call%s", reference_name(&value->subject, situation), calls, calls == 1 ? "" : "s");
    if (value->is_percent)
        return capacity && (uint64_t)calls * 100 >= capacity * value->number;
    return calls >= value->number;
}

static bool holds(char *fact, enum condition_kind kind, const struct condition *condition,
                  const struct situation *situation)
{
    static test_h *const tests[CONDITION_KINDS] = {
        [CONDITION_CLASS] = has_class,         [CONDITION_SERVICE] = has_service,
        [CONDITION_MEDIA] = has_medium,        [CONDITION_LANGUAGE] = prefers_language,
        [CONDITION_UNDERSTANDS] = understands, [CONDITION_MUNICIPALITY] = has_municipality,
        [CONDITION_TRUNK] = has_trunk,         [CONDITION_LOCATED] = is_located,
        [CONDITION_DESTINATION] = is_headed,   [CONDITION_HOURS] = is_in_hours,
        [CONDITION_STATE] = has_state,         [CONDITION_LOAD] = has_load,
        [CONDITION_WEB] = is_from_web,         [CONDITION_CONFIRMED] = is_confirmed,
    };

    for (size_t i = 0; i < condition->count; i++) {
        if (tests[kind](fact, &condition->values[i], situation))
            return true;
    }
    return false;
}

const char *rule_obstacle(char reason[RULE_REASON_SIZE], const struct rule_config *rule,
                          const struct situation *situation)
{
    for (enum condition_kind kind = 0; kind < CONDITION_KINDS; kind++) {
        if ((rule->when[kind].count && !holds(reason, kind, &rule->when[kind], situation)) ||
            holds(reason, kind, &rule->unless[kind], situation))
            return condition_keys[kind].name;
    }
    return NULL;
}
