#include "policy/watch/queue_report.h"

#include <strings.h>

#include "base/json.h"

static const struct {
    const char *word;
    enum destination_state state;
} states[] = {
    {"Active", DESTINATION_OPEN},      {"Standby", DESTINATION_OPEN},
    {"Full", DESTINATION_FULL},        {"Inactive", DESTINATION_CLOSED},
    {"Disabled", DESTINATION_CLOSED},  {"ResourceExhausted", DESTINATION_FULL},
    {"Unreachable", DESTINATION_DOWN},
};

static json_t *member(json_t *object, const char *name)
{
    const char *key;
    json_t *value;

    json_object_foreach (object, key, value) {
        if (strcasecmp(key, name) == 0)
            return value;
    }
    return NULL;
}

static long long length_of(const json_t *value)
{
    return json_is_integer(value) && json_integer_value(value) >= 0 ? json_integer_value(value) : -1;
}

static const char *read_members(struct queue_report *report, json_t *object)
{
    const char *word = json_string_value(member(object, "state"));

    for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
        if (str_casecmp(word, states[i].word) != 0)
            continue;
        *report = (struct queue_report){.word = states[i].word,
                                        .state = states[i].state,
                                        .length = length_of(member(object, "queueLength")),
                                        .max_length = length_of(member(object, "queueMaxLength"))};
        report->is_at_limit = report->state == DESTINATION_OPEN && report->max_length > 0 &&
                              report->length >= report->max_length;
        if (report->is_at_limit)
            report->state = DESTINATION_FULL;
        return NULL;
    }
    return "its NOTIFY has no known \"state\"";
}

const char *queue_report_parse(struct queue_report *report, const struct pl *body)
{
    json_t *document = json_loadb(body->p, body->l, 0, NULL);
    json_t *wrapped = member(document, "queueState");
    const char *fault =
        document ? read_members(report, wrapped ? wrapped : document) : "its NOTIFY is not JSON";

    json_decref(document);
    return fault;
}
