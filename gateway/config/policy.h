/* The keys routing.destinations and routing.policy. docs/policy.md describes them. */
#pragma once

#include "base/libre.h"
#include "config/destination.h"
#include "policy/time/hours.h"

#define DEFAULT_DESTINATION_ID "default"
#define LOCATED_DESTINATION_ID "located"

enum {
    POLICY_MAX_RULES = 1024,
    POLICY_MAX_DESTINATIONS = 1024,
};

enum destination_state {
    DESTINATION_OPEN,
    DESTINATION_FULL,
    DESTINATION_CLOSED,
    DESTINATION_DOWN,
    DESTINATION_DIVERTED,
};

enum destination_watch {
    WATCH_OPTIONS = 1,
    WATCH_QUEUE_STATE = 2,
};

enum call_media {
    CALL_HAS_AUDIO = 1,
    CALL_HAS_VIDEO = 2,
    CALL_HAS_TEXT = 4,
};

struct known_destination_config {
    struct destination_config destination;
    const char *id;
    unsigned capacity; /* in calls; 0 for no limit */
    struct hours hours;
    unsigned watch; /* of `enum destination_watch` */
    uint32_t watch_interval_ms;
};

/* How a rule names a destination. */
struct destination_reference {
    enum {
        REFERENCE_PRESENT, /* none is named: the one that the call is headed for */
        REFERENCE_LOCATED,
        REFERENCE_FIXED,
    } kind;
    struct destination_config destination; /* of a fixed one, once config_check_policy() has looked it up */
    const char *written;
    unsigned line;
};

struct destination_references {
    struct destination_reference *items;
    size_t count;
};

enum condition_kind {
    CONDITION_CLASS,
    CONDITION_SERVICE,
    CONDITION_MEDIA,
    CONDITION_LANGUAGE,
    CONDITION_UNDERSTANDS,
    CONDITION_MUNICIPALITY,
    CONDITION_TRUNK,
    CONDITION_WEB,
    CONDITION_CONFIRMED,
    CONDITION_LOCATED,
    CONDITION_DESTINATION,
    CONDITION_HOURS,
    CONDITION_STATE,
    CONDITION_LOAD,
    CONDITION_KINDS,
};

/* Each kind of condition uses `text` and what else it needs. */
struct condition_value {
    const char *text;
    unsigned number; /* an `enum call_media`, an `enum destination_state`, a load, or 1 for true */
    bool is_percent;
    struct destination_reference subject;
    struct networks *networks;
    struct hours hours;
};

/* It holds if any of its values does. Without values it is not asked. */
struct condition {
    struct condition_value *values;
    size_t count;
};

struct no_answer_config {
    struct destination_references divert;
    uint32_t after_ms; /* 0: routing.ring_timeout_s */
};

struct rule_config {
    const char *name;
    struct condition when[CONDITION_KINDS];   /* all must hold */
    struct condition unless[CONDITION_KINDS]; /* none may */
    struct destination_references route;
    struct destination_references overflow;
    struct no_answer_config no_answer;
};

struct policy_config {
    struct known_destination_config *destinations;
    size_t destination_count;
    struct rule_config *rules;
    size_t rule_count;
};

/* The words of the configuration. Each list ends with NULL, and the last two are in the order of their enum.
 */
extern const char *const call_class_names[], *const call_media_names[], *const destination_state_names[];

/* The place of `word` in such a list, whatever its letter case, or -1. */
int policy_word_index(const char *const *names, const char *word);

/* By its id or its URI. NULL if routing.destinations has none such. */
const struct known_destination_config *policy_config_find(const struct policy_config *policy,
                                                          const char *name);

struct config;

/* The kind of a destination that is known only by its URI: the console's own is that, and any other a pbx. */
enum destination_kind policy_config_kind_of(const struct config *config, const char *uri);

/* Whether `value` is `general` or a subdivision of it, whatever the letter case: de-AT of de. */
bool policy_is_within(const char *value, const char *general, char separator);

bool policy_is_language_tag(const char *text);

/* Whether a municipality code is this one, or begins like one that ends in a star. */
bool policy_is_municipality(const char *code, const char *pattern);
