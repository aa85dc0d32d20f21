#include "esrp/screen.h"

#include <string.h>

#include "classify/number.h"
#include "classify/service.h"
#include "esrp/header.h"
#include "message/syntax.h"

enum {
    MAX_HEADERS = 100,
};

/* The first five are those that a response repeats. */
enum {
    VIA,
    FROM,
    TO,
    CALL_ID,
    CSEQ,
    REPEATED_COUNT
};

/* A list of what may pass, since one of what may not would miss the next header that someone comes to trust.
 */
static const char *const kept_headers[] = {
    "Via",
    "From",
    "To",
    "Call-ID",
    "CSeq",
    "Accept",
    "Accept-Language",
    "Allow",
    "Contact",
    "Content-Disposition",
    "Content-Encoding",
    "Content-ID",
    "Content-Language",
    "Content-Type",
    "Max-Forwards",
    "Min-SE",
    "Privacy",
    "RAck",
    "Reason",
    "Require",
    "Retry-After",
    "Session-Expires",
    "Supported",
    "User-Agent",
    "X-NG112-Resume",
};

static size_t index_of(struct pl name)
{
    size_t index = 0;

    while (index < ARRAY_SIZE(kept_headers) && !syntax_names_header(name, kept_headers[index]))
        index++;
    return index;
}

static bool is_control(char character)
{
    return (unsigned char)character < ' ' || character == '\x7f';
}

static bool has_control(struct pl text)
{
    for (size_t i = 0; i < text.l; i++) {
        if (is_control(text.p[i]))
            return true;
    }
    return false;
}

bool screen_is_emergency_target(struct pl uri)
{
    const struct pl user = number_subscriber(uri);
    char number[NUMBER_SIZE];
    struct service service;

    if (service_read(&service, uri) || service_read(&service, user))
        return !service.test && service_is_within(service.name, "sos");
    return syntax_equals(user, "sos") || (number_read(number, uri) && strcmp(number, "112") == 0);
}

/* Returns whether a response could be made from them. */
static bool read_headers(struct screened *message, struct pl *rest)
{
    const unsigned all = (1U << REPEATED_COUNT) - 1;
    const char *start = rest->p;
    struct header_line line;
    struct pl tag = PL_INIT;
    unsigned seen = 0;

    for (unsigned count = 0; syntax_take_header(&line, rest); count++) {
        const size_t index = index_of(line.name);

        if (count == MAX_HEADERS)
            return false;
        if (index == TO)
            message->has_to_tag = header_parameter(&tag, &line.value, "tag") && tag.l > 0;
        if (index < REPEATED_COUNT)
            seen |= 1U << index;
    }
    message->headers = syntax_span(start, rest->p);
    return seen == all;
}

static enum screen_kind judge_request(const struct pl *method, struct pl target, bool has_to_tag)
{
    static const char *const in_dialog[] = {"INVITE", "BYE", "UPDATE", "INFO", "PRACK", "OPTIONS"};

    if (pl_strcmp(method, "ACK") == 0)
        return SCREEN_UNANSWERED;
    if (pl_strcmp(method, "CANCEL") == 0)
        return SCREEN_IN_CALL;
    for (size_t i = 0; has_to_tag && i < ARRAY_SIZE(in_dialog); i++) {
        if (pl_strcmp(method, in_dialog[i]) == 0)
            return SCREEN_IN_CALL;
    }
    return pl_strcmp(method, "INVITE") == 0 && screen_is_emergency_target(target) ? SCREEN_NEW_CALL
                                                                                  : SCREEN_FORBIDDEN;
}

void screen_read(struct screened *message, struct pl text)
{
    while (text.l > 0 && (text.p[0] == '\r' || text.p[0] == '\n'))
        pl_advance(&text, 1);
    *message = (struct screened){.kind = text.l == 0 ? SCREEN_BLANK : SCREEN_RUBBISH};
    if (text.l == 0)
        return;
    message->start_line = syntax_trim(syntax_take(&text, "\n"));
    if (has_control(message->start_line) || !read_headers(message, &text))
        return;
    message->body = text;

    struct pl rest = message->start_line;
    const struct pl first = syntax_take(&rest, " ");
    const struct pl second = syntax_take(&rest, " ");
    if (syntax_equals(first, "SIP/2.0"))
        message->kind = SCREEN_UNANSWERED;
    else if (syntax_equals(rest, "SIP/2.0"))
        message->kind = judge_request(&first, second, message->has_to_tag);
}

struct pl screen_header(const struct screened *message, const char *name)
{
    struct header_line line;

    for (struct pl rest = message->headers; syntax_take_header(&line, &rest);) {
        if (syntax_names_header(line.name, name))
            return line.value;
    }
    return pl_null;
}

/* On one line, so that no other parser can find a second header in it. */
static int print_header(struct mbuf *out, const char *name, struct pl value, const char *suffix)
{
    int err = mbuf_printf(out, "%s: ", name);

    for (size_t i = 0; i < value.l && !err; i++)
        err = mbuf_write_u8(out, is_control(value.p[i]) ? ' ' : (uint8_t)value.p[i]);
    return err ? err : mbuf_printf(out, "%s\r\n", suffix);
}

/* Only a part of the body: a reference would have us fetch, and `loc-src` claims to be a network's word. */
static int print_geolocation(struct mbuf *out, struct pl values)
{
    while (values.l > 0) {
        const struct pl value = syntax_take_item(&values, ',');
        struct pl uri = header_uri(&value);

        if (syntax_skip(&uri, "cid:") && !has_control(uri) && !pl_strchr(&uri, '>') && !pl_strchr(&uri, '<'))
            return mbuf_printf(out, "Geolocation: <cid:%r>\r\n", &uri);
    }
    return 0;
}

int screen_print(struct mbuf *out, const struct screened *message, const char *own_lines)
{
    struct header_line line;
    int err = mbuf_printf(out, "%r\r\n", &message->start_line);

    for (struct pl rest = message->headers; !err && syntax_take_header(&line, &rest);) {
        const size_t index = index_of(line.name);

        if (index < ARRAY_SIZE(kept_headers))
            err = print_header(out, kept_headers[index], line.value, "");
        else if (syntax_names_header(line.name, "Geolocation"))
            err = print_geolocation(out, line.value);
    }
    if (!err)
        err = mbuf_printf(out, "%sContent-Length: %zu\r\n\r\n", own_lines, message->body.l);
    return err || message->body.l == 0 ? err : mbuf_write_pl(out, &message->body);
}

int screen_print_refusal(struct mbuf *out, const struct screened *request, const char *status,
                         const char *own_lines)
{
    struct header_line line;
    int err = mbuf_printf(out, "SIP/2.0 %s\r\n", status);

    for (struct pl rest = request->headers; !err && syntax_take_header(&line, &rest);) {
        const size_t index = index_of(line.name);

        if (index < REPEATED_COUNT)
            err = print_header(out, kept_headers[index], line.value,
                               index == TO && !request->has_to_tag ? ";tag=refused" : "");
    }
    return err ? err : mbuf_printf(out, "%sContent-Length: 0\r\n\r\n", own_lines);
}
