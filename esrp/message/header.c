#include "esrp/header.h"

#include "message/syntax.h"

bool header_each(const struct sip_msg *message, const char *name, header_value_h *valueh, void *arg)
{
    const struct le *le;

    LIST_FOREACH (&message->hdrl, le) {
        const struct sip_hdr *header = le->data;

        if (!syntax_names_header(header->name, name))
            continue;
        for (struct pl rest = header->val; rest.l > 0;) {
            const struct pl value = syntax_take_item(&rest, ',');

            if (value.l > 0 && valueh(&value, arg))
                return true;
        }
    }
    return false;
}

static bool keep_value(const struct pl *value, void *arg)
{
    *(struct pl *)arg = *value;
    return true;
}

bool header_first(struct pl *value, const struct sip_msg *message, const char *name)
{
    return header_each(message, name, keep_value, value);
}

static bool is_token(const struct pl *value, void *token)
{
    struct pl rest = *value;

    return syntax_equals(syntax_take_item(&rest, ';'), token);
}

bool header_has(const struct sip_msg *message, const char *name, const char *token)
{
    return header_each(message, name, is_token, (void *)token);
}

bool header_parameter(struct pl *parameter, const struct pl *value, const char *name)
{
    struct pl rest = *value;

    (void)syntax_take_item(&rest, ';');
    while (rest.l > 0) {
        struct pl item = syntax_take_item(&rest, ';');

        if (syntax_equals(syntax_trim(syntax_take(&item, "=")), name)) {
            *parameter = syntax_unwrap(syntax_trim(item), '"', '"');
            return true;
        }
    }
    return false;
}

struct pl header_uri(const struct pl *value)
{
    struct pl parameters = *value;
    const struct pl address = syntax_take_item(&parameters, ';');
    struct pl rest = address;

    (void)syntax_take_item(&rest, '<');
    if (rest.l == 0) {
        /* A display name with an unpaired quote must not hide the URI behind it. */
        rest = address;
        (void)syntax_take(&rest, "<");
    }
    return rest.l > 0 ? syntax_trim(syntax_take(&rest, ">")) : address;
}
