/* Reads what stands under a rule's `when` and `unless`. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/policy_private.h"
#include "ecrf/service.h"

#define DIGITS  "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

const char *const call_class_names[] = {"voice", "video", "text", "ecall", NULL};
const char *const call_media_names[] = {"audio", "video", "text", NULL};

/* `value` has its text already. */
typedef void(value_read_h)(struct config_reader *reader, const struct config_node *node,
                           struct condition_value *value);

bool policy_is_within(const char *value, const char *general, char separator)
{
    const size_t length = strlen(general);

    return strncasecmp(value, general, length) == 0 && (value[length] == '\0' || value[length] == separator);
}

bool policy_is_language_tag(const char *text)
{
    const size_t primary = strspn(text, LETTERS);

    return primary >= 2 && primary <= 3 && strchr("-", text[primary]) &&
           !text[strspn(text, LETTERS DIGITS "-")] && text[strlen(text) - 1] != '-';
}

bool policy_is_municipality(const char *code, const char *pattern)
{
    const size_t digits = strspn(pattern, DIGITS);

    if (pattern[digits] == '*')
        return code[0] && strncmp(code, pattern, digits) == 0;

    /* A spreadsheet drops leading zeros. */
    return code[0] && strcmp(code + strspn(code, "0"), pattern + strspn(pattern, "0")) == 0;
}

static void read_class(struct config_reader *reader, const struct config_node *node,
                       struct condition_value *value)
{
    (void)value;
    (void)config_read_word(reader, node, call_class_names, "one of voice, video, text and ecall");
}

static void read_service(struct config_reader *reader, const struct config_node *node,
                         struct condition_value *value)
{
    struct config_node whole = *node;

    if (policy_is_within(value->text, "sos", '.') || policy_is_within(value->text, "test", '.'))
        whole.written = config_printf(reader, SERVICE_PREFIX "%s", node->written);
    if (whole.written)
        config_read_service(reader, NULL, &whole, &value->text);
}

static void read_media(struct config_reader *reader, const struct config_node *node,
                       struct condition_value *value)
{
    const int index = config_read_word(reader, node, call_media_names, "one of audio, video and text");

    value->number = index < 0 ? 0 : 1U << index;
}

static void read_language(struct config_reader *reader, const struct config_node *node,
                          struct condition_value *value)
{
    if (!policy_is_language_tag(value->text))
        config_expected(reader, node, "a language tag like de or de-AT");
}

static void read_municipality(struct config_reader *reader, const struct config_node *node,
                              struct condition_value *value)
{
    const char *rest = value->text + strspn(value->text, DIGITS);

    if (*rest && strcmp(rest, "*") != 0)
        config_expected(reader, node, "a municipality code like 0180, or its beginning like 01*");
}

static void read_trunk(struct config_reader *reader, const struct config_node *node,
                       struct condition_value *value)
{
    (void)networks_alloc(&value->networks);
    value->networks = config_keep(reader, value->networks);
    if (value->networks)
        config_read_network(reader, NULL, node, &value->networks);
}

static void read_truth(struct config_reader *reader, const struct config_node *node,
                       struct condition_value *value)
{
    bool is_true = false;

    config_read_switch(reader, NULL, node, &is_true);
    value->number = is_true;
}

static void read_destination(struct config_reader *reader, const struct config_node *node,
                             struct condition_value *value)
{
    config_read_reference(reader, NULL, node, &value->subject);
}

static void read_state(struct config_reader *reader, const struct config_node *node,
                       struct condition_value *value)
{
    value->number = (unsigned)config_read_word(reader, node, destination_state_names,
                                               "one of open, full, closed, down and diverted");
}

static void read_load(struct config_reader *reader, const struct config_node *node,
                      struct condition_value *value)
{
    const size_t digits = strspn(value->text, DIGITS);
    const char *unit = value->text + digits + strspn(value->text + digits, " ");

    value->number = (unsigned)strtoul(value->text, NULL, 10);
    value->is_percent = strcmp(unit, "%") == 0;
    if (digits == 0 || digits > 6 || (*unit && !value->is_percent))
        config_expected(reader, node, "a number of calls like 10, or a share of the capacity like 80%");
}

static value_read_h *const value_readers[CONDITION_KINDS] = {
    [CONDITION_CLASS] = read_class,
    [CONDITION_SERVICE] = read_service,
    [CONDITION_MEDIA] = read_media,
    [CONDITION_LANGUAGE] = read_language,
    [CONDITION_UNDERSTANDS] = read_language,
    [CONDITION_MUNICIPALITY] = read_municipality,
    [CONDITION_TRUNK] = read_trunk,
    [CONDITION_WEB] = read_truth,
    [CONDITION_CONFIRMED] = read_truth,
    [CONDITION_LOCATED] = read_destination,
    [CONDITION_DESTINATION] = read_destination,
    [CONDITION_STATE] = read_state,
    [CONDITION_LOAD] = read_load,
};

/* Only counts the values while `condition` has no room for them. `subject` may be NULL. */
static void add_values(struct config_reader *reader, enum condition_kind kind, struct condition *condition,
                       const struct config_node *subject, const struct config_node *node)
{
    const bool has_subjects = kind == CONDITION_STATE || kind == CONDITION_LOAD;

    if (node->type == CONFIG_LIST) {
        for (const struct config_node *item = node->first; item; item = item->next)
            add_values(reader, kind, condition, subject, item);
    } else if (node->type == CONFIG_MAPPING && has_subjects && !subject) {
        for (const struct config_node *name = node->first; name; name = name->next->next)
            add_values(reader, kind, condition, name, name->next);
    } else if (!condition->values) {
        condition->count++;
    } else {
        struct condition_value *value = &condition->values[condition->count++];

        if (subject)
            config_read_reference(reader, NULL, subject, &value->subject);
        if (kind == CONDITION_HOURS)
            config_read_hours(reader, NULL, node, &value->hours);
        else if ((value->text = config_text(reader, node)))
            value_readers[kind](reader, node, value);
    }
}

static void read_condition(struct config_reader *reader, const struct config_key *key,
                           const struct config_node *node, void *conditions)
{
    const enum condition_kind kind = (enum condition_kind)(key - condition_keys);
    struct condition *condition = (struct condition *)conditions + kind;
    struct condition counted = {0};

    add_values(reader, kind, &counted, NULL, node);
    if (counted.count == 0 || counted.count > CONFIG_MAX_LIST_ITEMS) {
        config_mistake(reader, node, "takes from 1 to %d values", CONFIG_MAX_LIST_ITEMS);
        return;
    }
    condition->values = config_alloc(reader, counted.count * sizeof(*condition->values));
    if (condition->values)
        add_values(reader, kind, condition, NULL, node);
}

const struct config_key condition_keys[] = {
    [CONDITION_CLASS] = {.name = "class", read_condition},
    [CONDITION_SERVICE] = {.name = "service", read_condition},
    [CONDITION_MEDIA] = {.name = "media", read_condition},
    [CONDITION_LANGUAGE] = {.name = "language", read_condition},
    [CONDITION_UNDERSTANDS] = {.name = "understands", read_condition},
    [CONDITION_MUNICIPALITY] = {.name = "municipality", read_condition},
    [CONDITION_TRUNK] = {.name = "trunk", read_condition},
    [CONDITION_WEB] = {.name = "web", read_condition},
    [CONDITION_CONFIRMED] = {.name = "confirmed", read_condition},
    [CONDITION_LOCATED] = {.name = "located", read_condition},
    [CONDITION_DESTINATION] = {.name = "destination", read_condition},
    [CONDITION_HOURS] = {.name = "hours", read_condition},
    [CONDITION_STATE] = {.name = "state", read_condition},
    [CONDITION_LOAD] = {.name = "load", read_condition},
    [CONDITION_KINDS] = {0},
};
