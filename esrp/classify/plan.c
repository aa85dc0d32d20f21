#include "classify/plan.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "classify/number.h"
#include "message/syntax.h"

struct number_plan {
    struct list rules;
};

struct rule {
    struct le le;
    char pattern[NUMBER_SIZE];
    struct dialled meaning;
};

/* ITS Application Guide 25, §5.3 and §10: the PSAP's number, an eCall discriminator, the municipality. */
static const struct {
    const char *pattern;
    const char *service_urn;
} swedish_rules[] = {
    {"+46379112 493", "urn:service:test.sos"},
    {"+46379112 00 493", "urn:service:test.sos.ecall.automatic"},
    {"+46379112 01 493", "urn:service:test.sos.ecall.manual"},
    {"+46379112 MMM", "urn:service:sos"},
    {"+46379112 00 MMM", "urn:service:sos.ecall.automatic"},
    {"+46379112 01 MMM", "urn:service:sos.ecall.manual"},
    {"+46379112 00*", "urn:service:sos.ecall.automatic"},
    {"+46379112 01*", "urn:service:sos.ecall.manual"},
    {"+46379112*", "urn:service:sos"},
};
static const char swedish_test_municipality[] = "493";

static void plan_destroy(void *arg)
{
    struct number_plan *plan = arg;

    list_flush(&plan->rules);
}

int number_plan_alloc(struct number_plan **planp)
{
    *planp = mem_zalloc(sizeof(**planp), plan_destroy);
    return *planp ? 0 : ENOMEM;
}

static int read_pattern(char pattern[NUMBER_SIZE], const char *text, struct problem *problem)
{
    size_t length = 0;
    size_t municipality_digits = 0;

    for (const char *at = text; *at; at++) {
        const char symbol = (char)toupper((unsigned char)*at);

        if (number_is_separator(symbol))
            continue;
        if (length > 0 && pattern[length - 1] == '*')
            return problem_set(problem, EINVAL, "in the pattern \"%s\", * may stand only at the end", text);
        if (!strchr("0123456789XM*", symbol) && !(symbol == '+' && length == 0))
            return problem_set(problem, EINVAL,
                               "the pattern \"%s\" may hold only a leading +, digits, X, M and a final *",
                               text);
        if (length == NUMBER_SIZE - 1)
            return problem_set(problem, EINVAL, "the pattern \"%s\" has over %d places", text,
                               NUMBER_SIZE - 1);
        if (symbol == 'M' && ++municipality_digits == MUNICIPALITY_SIZE)
            return problem_set(problem, EINVAL, "the municipality code in \"%s\" has over %d digits", text,
                               MUNICIPALITY_SIZE - 1);
        pattern[length++] = symbol;
    }
    return length > 0 ? 0 : problem_set(problem, EINVAL, "the pattern is empty");
}

int number_plan_add(struct number_plan *plan, const char *pattern, const char *service_urn, bool test,
                    struct problem *problem)
{
    struct rule *rule = mem_zalloc(sizeof(*rule), NULL);

    if (!rule)
        return problem_set(problem, ENOMEM, "out of memory");

    int err = read_pattern(rule->pattern, pattern, problem);
    if (!err && !service_read(&rule->meaning.service, syntax_text(service_urn)))
        err = problem_set(problem, EINVAL, "\"%s\" is not a service URN such as urn:service:sos.police",
                          service_urn);
    if (err) {
        mem_deref(rule);
        return err;
    }
    rule->meaning.service.test = rule->meaning.service.test || test;
    list_append(&plan->rules, &rule->le, rule);
    return 0;
}

int number_plan_add_builtin(struct number_plan *plan, const char *name, struct problem *problem)
{
    if (strcasecmp(name, "se") != 0)
        return problem_set(problem, ENOENT, "there is no built-in number plan \"%s\"; there is: se", name);

    for (size_t i = 0; i < ARRAY_SIZE(swedish_rules); i++) {
        const int err =
            number_plan_add(plan, swedish_rules[i].pattern, swedish_rules[i].service_urn, false, problem);
        if (err)
            return err;

        /* A pattern cannot both demand digits and report them. */
        struct rule *rule = list_ledata(list_tail(&plan->rules));
        if (rule->meaning.service.test)
            str_ncpy(rule->meaning.municipality, swedish_test_municipality, MUNICIPALITY_SIZE);
    }
    return 0;
}

static bool rule_matches(struct dialled *dialled, const struct rule *rule, const char *number)
{
    struct dialled meaning = rule->meaning;
    const char *symbol = rule->pattern;
    size_t municipality_digits = 0;

    for (; *symbol && *symbol != '*'; symbol++, number++) {
        const bool any_digit = *symbol == 'X' || *symbol == 'M';

        if (any_digit ? !isdigit((unsigned char)*number) : *symbol != *number)
            return false;
        if (*symbol == 'M')
            meaning.municipality[municipality_digits++] = *number;
    }
    if (*symbol != '*' && *number != '\0')
        return false;
    *dialled = meaning;
    return true;
}

bool number_plan_match(struct dialled *dialled, const struct number_plan *plan, const char *number)
{
    for (const struct le *le = plan ? list_head(&plan->rules) : NULL; le; le = le->next) {
        if (rule_matches(dialled, le->data, number))
            return true;
    }
    return false;
}
