#include "message/syntax.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static bool is_one_of(char character, const char *set)
{
    return character != '\0' && strchr(set, character);
}

struct pl syntax_text(const char *text)
{
    return (struct pl){text, strlen(text)};
}

struct pl syntax_span(const char *start, const char *end)
{
    return (struct pl){start, (size_t)(end - start)};
}

struct pl syntax_trim(struct pl text)
{
    while (text.l > 0 && is_one_of(text.p[0], " \t\r\n"))
        pl_advance(&text, 1);
    while (text.l > 0 && is_one_of(text.p[text.l - 1], " \t\r\n"))
        text.l--;
    return text;
}

struct pl syntax_unwrap(struct pl text, char opening, char closing)
{
    if (text.l >= 2 && text.p[0] == opening && text.p[text.l - 1] == closing)
        return (struct pl){text.p + 1, text.l - 2};
    return text;
}

bool syntax_equals(struct pl text, const char *word)
{
    return text.l == strlen(word) && (text.l == 0 || strncasecmp(text.p, word, text.l) == 0);
}

bool syntax_skip(struct pl *text, const char *prefix)
{
    const size_t length = strlen(prefix);

    if (text->l < length || !syntax_equals((struct pl){text->p, length}, prefix))
        return false;
    pl_advance(text, (ssize_t)length);
    return true;
}

/* Cuts `rest` at `length`, dropping the separator that stands there. */
static struct pl cut(struct pl *rest, size_t length)
{
    const struct pl taken = {rest->p, length};

    if (rest->l > 0)
        pl_advance(rest, (ssize_t)MIN(length + 1, rest->l));
    return taken;
}

struct pl syntax_take(struct pl *rest, const char *separators)
{
    size_t length = 0;

    while (length < rest->l && !is_one_of(rest->p[length], separators))
        length++;
    return cut(rest, length);
}

struct pl syntax_take_item(struct pl *rest, char separator)
{
    char closing = '\0';
    size_t length = 0;

    for (; length < rest->l; length++) {
        const char character = rest->p[length];

        if (closing == '"' && character == '\\' && length + 1 < rest->l)
            length++;
        else if (closing && character == closing)
            closing = '\0';
        else if (!closing && character == separator)
            break;
        else if (!closing && (character == '"' || character == '<'))
            closing = character == '<' ? '>' : '"';
    }
    return syntax_trim(cut(rest, length));
}

bool syntax_number(uint32_t *number, struct pl text)
{
    uint64_t value = 0;

    for (size_t i = 0; i < text.l; i++) {
        if (!isdigit((unsigned char)text.p[i]))
            return false;
        value = MIN(value * 10 + (uint64_t)(text.p[i] - '0'), UINT32_MAX);
    }
    *number = (uint32_t)value;
    return text.l > 0;
}

char syntax_take_unescaped(struct pl *rest)
{
    const char *at = rest->p;

    if (rest->l >= 3 && at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
        pl_advance(rest, 3);
        return (char)(ch_hex(at[1]) << 4 | ch_hex(at[2]));
    }
    pl_advance(rest, 1);
    return at[0];
}

static struct pl take_line(struct pl *rest)
{
    const char *end = memchr(rest->p, '\n', rest->l);
    struct pl line = cut(rest, end ? (size_t)(end - rest->p) : rest->l);

    while (line.l > 0 && line.p[line.l - 1] == '\r')
        line.l--;
    return line;
}

bool syntax_take_header(struct header_line *line, struct pl *rest)
{
    if (rest->l == 0)
        return false;
    line->whole = take_line(rest);
    if (line->whole.l == 0)
        return false;
    while (rest->l > 0 && is_one_of(rest->p[0], " \t")) {
        const struct pl continuation = take_line(rest);

        line->whole = syntax_span(line->whole.p, continuation.p + continuation.l);
    }

    const char *colon = memchr(line->whole.p, ':', line->whole.l);
    line->name = colon ? syntax_trim(syntax_span(line->whole.p, colon)) : pl_null;
    line->value = colon ? syntax_trim(syntax_span(colon + 1, line->whole.p + line->whole.l)) : pl_null;
    return true;
}

static const char *long_form(char letter)
{
    static const char *const names['z' + 1] = {
        ['a'] = "Accept-Contact",
        ['b'] = "Referred-By",
        ['c'] = "Content-Type",
        ['d'] = "Request-Disposition",
        ['e'] = "Content-Encoding",
        ['f'] = "From",
        ['i'] = "Call-ID",
        ['j'] = "Reject-Contact",
        ['k'] = "Supported",
        ['l'] = "Content-Length",
        ['m'] = "Contact",
        ['n'] = "Identity-Info",
        ['o'] = "Event",
        ['r'] = "Refer-To",
        ['s'] = "Subject",
        ['t'] = "To",
        ['u'] = "Allow-Events",
        ['v'] = "Via",
        ['x'] = "Session-Expires",
        ['y'] = "Identity",
    };
    const size_t index = (size_t)tolower((unsigned char)letter);

    return index < ARRAY_SIZE(names) ? names[index] : NULL;
}

bool syntax_names_header(struct pl written, const char *name)
{
    const char *expanded = written.l == 1 ? long_form(written.p[0]) : NULL;

    return syntax_equals(written, name) || (expanded && strcasecmp(expanded, name) == 0);
}
