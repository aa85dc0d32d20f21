#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "esrp/header.h"
#include "message/body_private.h"
#include "message/multipart.h"
#include "message/syntax.h"

enum {
    MAX_DEPTH = 8,
    MAX_ENTITIES = 64, /* parts, and the inner multiparts around them */
};

/* A part or a whole body, with the headers that describe it. */
struct entity {
    struct pl content_type;
    struct pl content_id;
    struct pl encoding;
    uint32_t stated_size;
    struct pl content;
};

struct stored_part {
    struct body_part part;
    uint8_t decoded[]; /* room for content that came as base64 */
};

static void body_destroy(void *arg)
{
    struct decoded_body *decoded = arg;

    list_flush(&decoded->body.parts);
    mem_deref(decoded->message);
}

/* The first fault is kept, since later ones tend to follow from it. */
static void note_fault(struct decoded_body *decoded, const char *fault)
{
    if (!decoded->body.fault)
        decoded->body.fault = fault;
}

static struct pl media_type(const struct entity *entity)
{
    struct pl rest = entity->content_type;
    const struct pl type = syntax_take_item(&rest, ';');

    return type.l > 0 ? type : syntax_text("text/plain"); /* RFC 2045 §5.2 */
}

static bool is_multipart(const struct entity *entity)
{
    struct pl type = media_type(entity);

    return syntax_skip(&type, "multipart/");
}

static bool is_text(const struct entity *entity)
{
    struct pl type = media_type(entity);

    return syntax_equals(type, "application/sdp") || syntax_skip(&type, "text/") ||
           (type.l > 4 && syntax_equals((struct pl){type.p + type.l - 4, 4}, "+xml"));
}

/* libre's decoder reads line ends and rubbish as zeros, so it gets only checked groups of four. */
static bool decode_base64(uint8_t *bytes, size_t *sizep, struct pl text)
{
    char group[4];
    size_t filled = 0;
    bool padded = false;

    *sizep = 0;
    for (size_t i = 0; i <= text.l; i++) {
        const bool at_end = i == text.l;

        if (!at_end) {
            const char character = text.p[i];

            padded = padded || character == '=';
            if (character == '=' || isspace((unsigned char)character))
                continue;
            if (padded || !(isalnum((unsigned char)character) || character == '+' || character == '/'))
                return false;
            group[filled++] = character;
        }
        if (filled == sizeof(group) || (at_end && filled > 1)) {
            size_t size = 3;

            memset(group + filled, '=', sizeof(group) - filled);
            (void)base64_decode(group, sizeof(group), bytes + *sizep, &size);
            *sizep += size;
            filled = 0;
        }
    }
    return filled == 0;
}

static bool is_unencoded(struct pl encoding)
{
    return encoding.l == 0 || syntax_equals(encoding, "binary") || syntax_equals(encoding, "8bit") ||
           syntax_equals(encoding, "7bit");
}

/* Content that cannot be decoded is kept as it came. */
static int add_part(struct decoded_body *decoded, const struct entity *entity)
{
    const bool base64 = syntax_equals(entity->encoding, "base64");
    struct stored_part *stored = mem_zalloc(sizeof(*stored) + (base64 ? entity->content.l : 0), NULL);
    size_t size = 0;

    if (!stored)
        return ENOMEM;
    stored->part.type = media_type(entity);
    stored->part.content_id = syntax_trim(syntax_unwrap(entity->content_id, '<', '>'));
    stored->part.content = entity->content;
    list_append(&decoded->body.parts, &stored->part.le, stored);

    if (base64 && decode_base64(stored->decoded, &size, entity->content))
        stored->part.content = (struct pl){(const char *)stored->decoded, size};
    else if (base64)
        note_fault(decoded, "a part is not valid base64");
    else if (!is_unencoded(entity->encoding))
        note_fault(decoded, "a part has an unknown Content-Transfer-Encoding");
    return 0;
}

static void note_header(struct entity *entity, struct pl name, struct pl value)
{
    if (syntax_names_header(name, "Content-Type"))
        entity->content_type = value;
    else if (syntax_names_header(name, "Content-ID"))
        entity->content_id = value;
    else if (syntax_names_header(name, "Content-Transfer-Encoding"))
        entity->encoding = value;
    else if (syntax_names_header(name, "Content-Length"))
        (void)syntax_number(&entity->stated_size, value);
}

static struct entity take_entity(struct multipart *multipart)
{
    struct entity entity = {.stated_size = 0};
    struct header_line line;

    while (!multipart_at_boundary(multipart) && syntax_take_header(&line, &multipart->rest))
        note_header(&entity, line.name, line.value);
    entity.content = multipart_take_content(multipart, entity.stated_size, !is_text(&entity));
    return entity;
}

static bool open_multipart(struct decoded_body *decoded, struct multipart *multipart,
                           const struct entity *entity)
{
    struct pl boundary = PL_INIT;

    if (!header_parameter(&boundary, &entity->content_type, "boundary") || boundary.l == 0)
        note_fault(decoded, "a multipart's Content-Type names no boundary");
    if (multipart_open(multipart, entity->content, boundary))
        return true;
    note_fault(decoded, "a multipart does not contain its boundary");
    return false;
}

static int add_multipart(struct decoded_body *decoded, const struct entity *outermost)
{
    struct multipart levels[MAX_DEPTH];
    size_t depth = open_multipart(decoded, &levels[0], outermost) ? 1 : 0;
    int err = 0;

    while (depth > 0 && !err) {
        struct multipart *innermost = &levels[depth - 1];

        if (innermost->closed) {
            if (innermost->unterminated)
                note_fault(decoded, "a multipart lacks its closing boundary");
            depth--;
            continue;
        }
        if (++decoded->entity_count > MAX_ENTITIES) {
            note_fault(decoded, "the body has too many parts");
            break;
        }

        const struct entity entity = take_entity(innermost);
        if (!is_multipart(&entity))
            err = add_part(decoded, &entity);
        else if (depth == MAX_DEPTH)
            note_fault(decoded, "multiparts are nested too deeply");
        else if (open_multipart(decoded, &levels[depth], &entity))
            depth++;
    }
    return err;
}

static struct entity whole_body(struct decoded_body *decoded)
{
    struct entity entity = {.stated_size = UINT32_MAX};
    const struct le *le;
    struct pl length;

    LIST_FOREACH (&decoded->message->hdrl, le) {
        const struct sip_hdr *header = le->data;

        note_header(&entity, header->name, header->val);
    }
    pl_set_mbuf(&entity.content, decoded->message->mb);

    if (entity.stated_size <= entity.content.l)
        entity.content.l = entity.stated_size;
    else if (header_first(&length, decoded->message, "Content-Length"))
        note_fault(decoded, "the body is shorter than its Content-Length, or that is not a number");

    if (entity.content.l > 0 && entity.content_type.l == 0) {
        struct pl start = entity.content;

        note_fault(decoded, "the body has no Content-Type");
        if (syntax_skip(&start, "v=0"))
            entity.content_type = syntax_text("application/sdp");
        else if (syntax_skip(&start, "--"))
            entity.content_type = syntax_text("multipart/mixed");
    }
    return entity;
}

int body_decode(struct body **bodyp, const struct sip_msg *message)
{
    struct decoded_body *decoded = mem_zalloc(sizeof(*decoded), body_destroy);
    int err = 0;

    if (!decoded)
        return ENOMEM;
    decoded->message = mem_ref((void *)message);

    const struct entity entity = whole_body(decoded);
    if (entity.content.l > 0)
        err = is_multipart(&entity) ? add_multipart(decoded, &entity) : add_part(decoded, &entity);

    if (err)
        mem_deref(decoded);
    else
        *bodyp = &decoded->body;
    return err;
}
