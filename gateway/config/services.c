/* Service URNs, and the called numbers that stand for them. */
#include <ctype.h>
#include <string.h>

#include "config/keys.h"

static const char general_service[] = "urn:service:sos";

struct number_rule {
    const char *pattern;
    const char *service;
    bool test;
};

static const struct config_key number_rule_keys[] = {
    {"pattern", config_read_text, FIELD(number_rule, pattern), .required = true},
    {"service", config_read_service, FIELD(number_rule, service), .preset = general_service},
    {"test", config_read_switch, FIELD(number_rule, test), .preset = "false"},
    {0},
};

static char *lower_case(char *text)
{
    for (char *at = text; at && *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return text;
}

/* RFC 5031 §4.1. */
static bool is_service_urn(const char *text)
{
    static const char prefix[] = "urn:service:";

    if (strncmp(text, prefix, strlen(prefix)) != 0 ||
        strlen(text) >= sizeof((struct classification){0}.service))
        return false;
    for (const char *label = text + strlen(prefix);; label++) {
        const size_t length = strspn(label, "abcdefghijklmnopqrstuvwxyz0123456789-");

        label += length;
        if (length == 0 || *label != '.')
            return length > 0 && *label == '\0';
    }
}

void config_read_service(struct config_reader *reader, const struct config_key *key,
                         const struct config_node *value, void *field)
{
    const char *urn = lower_case(config_text(reader, value));

    (void)key;
    if (urn && !is_service_urn(urn))
        config_expected(reader, value, "a service URN like urn:service:sos.police");
    *(const char **)field = urn;
}

/* X and M are the letters that patterns have. */
static bool names_a_builtin_plan(const char *text)
{
    return isalpha((unsigned char)text[0]) && !strchr("XxMm", text[0]);
}

static void add_bare_rule(struct config_reader *reader, const struct config_node *value,
                          struct number_plan *plan)
{
    char *text = config_text(reader, value);
    struct problem problem;

    if (!text)
        return;

    const int err = names_a_builtin_plan(text)
                        ? number_plan_add_builtin(plan, lower_case(text), &problem)
                        : number_plan_add(plan, text, general_service, false, &problem);
    if (err)
        config_refused(reader, value, "a built-in plan or a pattern", &problem);
}

void config_read_number_rule(struct config_reader *reader, const struct config_key *key,
                             const struct config_node *value, void *field)
{
    struct number_plan *plan = *(struct number_plan **)field;
    struct number_rule rule = {0};
    struct problem problem;

    (void)key;
    if (value->type != CONFIG_MAPPING) {
        add_bare_rule(reader, value, plan);
        return;
    }

    const char *service =
        config_read_keys(reader, number_rule_keys, value, &rule) ? rule.service : general_service;
    if (rule.pattern && number_plan_add(plan, rule.pattern, service, rule.test, &problem))
        config_refused(reader, config_find(value, "pattern"), "a pattern", &problem);
}
