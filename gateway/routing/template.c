#include "routing/template.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "config/config.h"
#include "ecrf/lost_message.h"

enum {
    NUMBER_SIZE = 32,
    MAX_FILLED_SIZE = 1024,
};

/* Tools change the letter case of columns at will; the exact name wins. */
static const json_t *find_property(json_t *properties, const struct pl *name)
{
    json_t *value = json_object_getn(properties, name->p, name->l);
    const char *key = NULL;

    if (value)
        return value;
    json_object_foreach (properties, key, value) {
        if (pl_strcasecmp(name, key) == 0)
            return value;
    }
    return NULL;
}

/* NULL for null, a list or an object. */
static const char *value_text(const json_t *value, char number[NUMBER_SIZE])
{
    if (json_is_boolean(value))
        return json_is_true(value) ? "true" : "false";
    if (json_is_integer(value))
        (void)snprintf(number, NUMBER_SIZE, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_real(value))
        (void)snprintf(number, NUMBER_SIZE, "%.15g", json_real_value(value));
    return json_is_number(value) ? number : json_string_value(value);
}

/* The length of the control character or Unicode line break at `text`, or 0. */
static size_t control_length(const char *text)
{
    const unsigned char *byte = (const unsigned char *)text;

    if (byte[0] < ' ' || byte[0] == 0x7f)
        return 1;
    if (byte[0] == 0xc2 && byte[1] < 0xa0)
        return 2;
    return byte[0] == 0xe2 && byte[1] == 0x80 && (byte[2] == 0xa8 || byte[2] == 0xa9) ? 3 : 0;
}

static int write_on_one_line(struct mbuf *out, const char *text)
{
    int err = 0;

    while (!err && *text) {
        const size_t control = control_length(text);

        err = mbuf_write_u8(out, control ? ' ' : (uint8_t)*text);
        text += MAX(control, 1);
    }
    return err;
}

static int write_escaped(struct mbuf *out, const char *text, const char *kept)
{
    int err = 0;

    for (; !err && *text; text++) {
        const uint8_t byte = (uint8_t)*text;

        err =
            isalnum(byte) || strchr(kept, byte) ? mbuf_write_u8(out, byte) : mbuf_printf(out, "%%%02X", byte);
    }
    return err;
}

static int explain_lack(json_t *properties, const struct pl *name, struct problem *problem)
{
    struct mbuf *list = mbuf_alloc(sizeof(problem->text));
    const char *key = NULL;
    json_t *value = NULL;

    if (!list)
        return ENOMEM;
    json_object_foreach (properties, key, value) {
        (void)mbuf_write_str(list, list->end ? ", " : "");
        (void)write_on_one_line(list, key);
    }
    (void)mbuf_write_str(list, list->end ? "" : "none");
    (void)problem_set(problem, ENOENT, "has no %s {%.*s}; its properties: %.*s",
                      find_property(properties, name) ? "text or number in" : "property", (int)name->l,
                      name->p, (int)list->end, (const char *)list->buf);
    mem_deref(list);
    return ENOENT;
}

/* `at` is the value's place in the template. */
static int write_uri_value(struct mbuf *out, const char *value, const char *template, const char *at)
{
    const bool in_user = strchr(at, '@') != NULL;

    /* The value brings the scheme, and so is a URI itself. */
    if (at == template)
        return write_on_one_line(out, value);

    /* A host may come with its port. */
    return write_escaped(out, value, in_user ? "-_.~+" : "-_.~+:[]");
}

static int write_filled(struct mbuf *out, const char *template, json_t *properties, bool is_uri,
                        struct problem *problem)
{
    int err = 0;

    for (const char *at = template; !err && *at; at++) {
        const char *end = *at == '{' ? strchr(at, '}') : NULL;
        char number[NUMBER_SIZE];

        if (!end) {
            err = mbuf_write_u8(out, (uint8_t)*at < ' ' ? ' ' : (uint8_t)*at);
            continue;
        }

        const struct pl name = {at + 1, (size_t)(end - at - 1)};
        const char *value = value_text(find_property(properties, &name), number);
        if (!value || (is_uri && !value[0]))
            return explain_lack(properties, &name, problem);
        err = is_uri ? write_uri_value(out, value, template, at) : write_on_one_line(out, value);
        at = end;
    }
    return err;
}

static int fill(char **textp, const char *template, json_t *properties, bool is_uri, struct problem *problem)
{
    struct mbuf *out = mbuf_alloc(strlen(template) + 1);
    int err = out ? write_filled(out, template, properties, is_uri, problem) : ENOMEM;

    if (!err && out->end > MAX_FILLED_SIZE)
        err = problem_set(problem, EINVAL, "makes %s longer than the limit of %d bytes", template,
                          MAX_FILLED_SIZE);
    if (!err) {
        out->pos = 0;
        err = mbuf_strdup(out, textp, out->end);
    }
    mem_deref(out);
    return err == ENOMEM ? problem_set(problem, err, "does not fit in memory") : err;
}

int template_fill_name(char **namep, const char *template, json_t *properties, struct problem *problem)
{
    return fill(namep, template, properties, false, problem);
}

int template_fill_uri(char **urip, const char *template, json_t *properties, struct problem *problem)
{
    char *uri = NULL;
    int err = fill(&uri, template, properties, true, problem);

    if (err)
        return err;

    const char *cause = config_check_destination_uri(uri);
    if (cause) {
        err = problem_set(problem, EINVAL, "gives the URI \"%s\", but %s", uri, cause);
        mem_deref(uri);
        return err;
    }
    *urip = uri;
    return 0;
}

int template_fill_domain(char **domainp, const char *template, json_t *properties, struct problem *problem)
{
    char *domain = NULL;
    int err = fill(&domain, template, properties, false, problem);

    if (err)
        return err;
    if (!lost_is_domain(domain)) {
        err = problem_set(problem, EINVAL,
                          "gives the domain \"%s\", which is no DNS name like hr.lost.example", domain);
        mem_deref(domain);
        return err;
    }
    for (char *at = domain; at && *at; at++)
        *at = (char)tolower((unsigned char)*at);
    *domainp = domain;
    return 0;
}
