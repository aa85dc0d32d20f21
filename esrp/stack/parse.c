/*
 * A header that libre must not interpret is disguised as an extension while libre parses, and gets its name
 * back afterwards. So the message keeps its bytes, for replies and for whoever gets it next.
 */
#include "stack/parse.h"

#include <errno.h>
#include <string.h>

#include "esrp/header.h"
#include "message/syntax.h"
#include "stack/header_ids.h"

enum {
    MAX_START_LINE_SIZE = MAX_PARSED_SIZE + 64,
    MAX_INTERPRETED_SIZE = 3 * MAX_PARSED_SIZE, /* so that repeating a header does not multiply the time */
};

/* Finds the header lines with their blank line. libre would search all the buffer for a start line. */
static int find_headers(struct pl *headers, struct pl text)
{
    const char *line_end = memchr(text.p, '\n', MIN(text.l, MAX_START_LINE_SIZE));

    if (!line_end)
        return text.l < MAX_START_LINE_SIZE ? ENODATA : EBADMSG;

    struct pl line = syntax_span(text.p, line_end > text.p && line_end[-1] == '\r' ? line_end - 1 : line_end);
    const struct pl first = syntax_take(&line, " \t\r");
    const struct pl second = syntax_take(&line, " \t\r");
    if (first.l == 0 || second.l == 0 || first.p[first.l] != ' ' || second.p[second.l] != ' ' ||
        pl_strchr(&line, '\r'))
        return EBADMSG;

    const char *start = line_end + 1;
    const char *end = text.p + text.l;
    for (const char *at = line_end; at; at = memchr(at, '\n', (size_t)(end - at))) {
        do
            at++;
        while (at < end && *at == '\r');
        if (at < end && *at == '\n') {
            *headers = syntax_span(start, at + 1);
            return 0;
        }
    }
    return text.l > MAX_MESSAGE_SIZE ? EMSGSIZE : ENODATA;
}

static bool libre_interprets(enum sip_hdrid id)
{
    return id == SIP_HDR_VIA || id == SIP_HDR_TO || id == SIP_HDR_FROM || id == SIP_HDR_CSEQ ||
           id == SIP_HDR_CONTENT_TYPE;
}

static bool libre_decodes(enum sip_hdrid id, const struct pl *value)
{
    union {
        struct sip_via via;
        struct sip_addr address;
        struct sip_cseq cseq;
        struct msg_ctype type;
    } scratch;

    switch (id) {
    case SIP_HDR_VIA:
        return sip_via_decode(&scratch.via, value) == 0;
    case SIP_HDR_CSEQ:
        return sip_cseq_decode(&scratch.cseq, value) == 0;
    case SIP_HDR_CONTENT_TYPE:
        return msg_ctype_decode(&scratch.type, value) == 0;
    default:
        return sip_addr_decode(&scratch.address, value) == 0;
    }
}

/* `allowance` is how many more bytes of this message libre may interpret. */
static bool libre_can_read(enum sip_hdrid id, struct pl value, size_t *allowance, bool try_it)
{
    if (!libre_interprets(id))
        return true;
    if (id == SIP_HDR_VIA)
        value = syntax_take_item(&value, ',');
    if (value.l > MIN(*allowance, MAX_PARSED_SIZE))
        return false;
    *allowance -= value.l;
    return !try_it || libre_decodes(id, &value);
}

/* libre gives no id to a name that begins with X-, nor to the letter z. */
static void disguise(struct pl name)
{
    char *letters = (char *)name.p;

    letters[0] = name.l == 1 ? 'z' : 'X';
    if (name.l > 1)
        letters[1] = '-';
}

/* Disguises in `headers` what needs it. `*originalp` gets a copy of them first, unless it has one. */
static int disguise_headers(char **originalp, struct pl headers, bool try_values)
{
    struct header_line line;
    bool seen_via = false;
    bool top_via_readable = true;
    size_t allowance = MAX_INTERPRETED_SIZE;

    for (struct pl rest = headers; syntax_take_header(&line, &rest);) {
        bool impostor = false;
        const enum sip_hdrid id = header_id(line.name, &impostor);

        /* Only the top Via is interpreted, and no lower one may take its place. */
        if (id == SIP_HDR_VIA && !seen_via) {
            top_via_readable = libre_can_read(id, line.value, &allowance, try_values);
            seen_via = true;
        }
        if (!impostor &&
            (id == SIP_HDR_VIA ? top_via_readable : libre_can_read(id, line.value, &allowance, try_values)))
            continue;
        if (!*originalp && pl_strdup(originalp, &headers) != 0)
            return ENOMEM;
        disguise(line.name);
    }
    return 0;
}

/* Turns each line that is no header into white space at the end of the header before it. */
static void blank_stray_lines(struct pl headers)
{
    struct header_line line;

    while (syntax_take_header(&line, &headers)) {
        if (line.name.l == 0)
            memset((char *)line.whole.p, ' ', line.whole.l);
    }
}

static void read_address_leniently(struct sip_taddr *address, const struct pl *value)
{
    *address = (struct sip_taddr){.val = *value, .auri = header_uri(value)};
    (void)header_parameter(&address->tag, value, "tag");
}

/* Gives the headers that libre could not read their ids back, so that replies repeat them. */
static void adopt_unread_headers(struct sip_msg *message)
{
    bool seen_via = false;
    struct le *le;

    LIST_FOREACH (&message->hdrl, le) {
        struct sip_hdr *header = le->data;
        bool impostor = false;

        if (header->id != SIP_HDR_NONE)
            continue;
        header->id = header_id(header->name, &impostor);
        if (header->id == SIP_HDR_TO)
            read_address_leniently(&message->to, &header->val);
        if (header->id == SIP_HDR_FROM)
            read_address_leniently(&message->from, &header->val);

        /* What can be read of it may still be enough to address a refusal. */
        if (header->id == SIP_HDR_VIA && !seen_via && header->val.l <= MAX_PARSED_SIZE)
            (void)sip_via_decode(&message->via, &header->val);
        seen_via = seen_via || header->id == SIP_HDR_VIA;
    }
}

static int parse_disguised(struct sip_msg **messagep, struct mbuf *buffer, struct pl headers, bool try_values)
{
    char *original = NULL;
    int err = disguise_headers(&original, headers, try_values);

    if (!err)
        err = parse_unguarded(messagep, buffer);
    if (original)
        memcpy((char *)headers.p, original, headers.l);
    if (original && !err)
        adopt_unread_headers(*messagep);
    mem_deref(original);
    return err;
}

int parse_message(struct sip_msg **messagep, struct mbuf *buffer)
{
    struct pl text;
    struct pl headers;

    /* RFC 3261 §7.5: empty lines before the start line mean nothing. */
    while (mbuf_get_left(buffer) > 0 && (*mbuf_buf(buffer) == '\r' || *mbuf_buf(buffer) == '\n'))
        buffer->pos++;
    if (mbuf_get_left(buffer) == 0)
        return ENODATA;
    pl_set_mbuf(&text, buffer);

    const int err = find_headers(&headers, text);
    if (err)
        return err;

    /* Trying each value doubles the work, so it is done only for a message that libre has refused. */
    if (parse_disguised(messagep, buffer, headers, false) == 0)
        return 0;
    blank_stray_lines(headers);
    return parse_disguised(messagep, buffer, headers, true) == 0 ? 0 : EBADMSG;
}

int parse_own(struct sip_msg **messagep, const struct mbuf *message)
{
    struct mbuf *copy = mbuf_alloc(mbuf_get_left(message));
    int err = copy ? mbuf_write_mem(copy, mbuf_buf(message), mbuf_get_left(message)) : ENOMEM;

    if (!err) {
        copy->pos = 0;
        err = parse_message(messagep, copy);
    }
    mem_deref(copy);
    return err;
}

struct pl via_host(const struct sip_msg *message)
{
    struct pl sent_by = message->via.sentby;
    const bool in_brackets = syntax_skip(&sent_by, "[");

    return syntax_trim(syntax_take(&sent_by, in_brackets ? "]" : ":"));
}
