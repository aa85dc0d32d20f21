#include "esrp/header.h"
#include "message/body_private.h"
#include "message/syntax.h"

const struct body_part *body_find_type(const struct body *body, const char *type,
                                       const struct body_part *previous)
{
    for (const struct le *le = previous ? previous->le.next : list_head(&body->parts); le; le = le->next) {
        const struct body_part *part = le->data;

        if (syntax_equals(part->type, type))
            return part;
    }
    return NULL;
}

static bool equals_unescaped(struct pl escaped, struct pl plain)
{
    for (size_t i = 0; i < plain.l; i++) {
        if (escaped.l == 0 || syntax_take_unescaped(&escaped) != plain.p[i])
            return false;
    }
    return escaped.l == 0;
}

const struct body_part *body_find_cid(const struct body *body, const struct pl *url)
{
    struct pl id = syntax_unwrap(syntax_trim(*url), '<', '>');
    const struct body_part *verbatim = NULL; /* for a sender that did not escape its % */
    const struct le *le;

    if (!syntax_skip(&id, "cid:") || id.l == 0)
        return NULL;
    LIST_FOREACH (&body->parts, le) {
        const struct body_part *part = le->data;

        if (equals_unescaped(id, part->content_id))
            return part;
        if (!verbatim && pl_cmp(&id, &part->content_id) == 0)
            verbatim = part;
    }
    return verbatim;
}

struct block_search {
    const struct body *body;
    const char *purpose;
    const struct body_part *found;
};

static bool find_named_part(const struct pl *value, void *arg)
{
    struct block_search *search = arg;
    const struct pl url = header_uri(value);
    struct pl purpose;

    if (header_parameter(&purpose, value, "purpose") && syntax_equals(purpose, search->purpose))
        search->found = body_find_cid(search->body, &url);
    return search->found != NULL;
}

const struct body_part *body_find_block(const struct body *body, const char *purpose, const char *type)
{
    const struct decoded_body *decoded = (const struct decoded_body *)body;
    struct block_search search = {body, purpose, NULL};

    if (header_each(decoded->message, "Call-Info", find_named_part, &search))
        return search.found;
    return body_find_type(body, type, NULL);
}
