#include "message/multipart.h"

#include <string.h>

#include "message/syntax.h"

struct delimiter {
    size_t start; /* of its line */
    size_t end;   /* after its line end */
    bool closing;
};

static void skip_blanks(struct pl *text)
{
    while (text->l > 0 && (text->p[0] == ' ' || text->p[0] == '\t'))
        pl_advance(text, 1);
}

static bool read_delimiter(struct delimiter *delimiter, const struct multipart *multipart, size_t start,
                           bool may_be_indented)
{
    const struct pl boundary = multipart->boundary;
    struct pl line = {multipart->rest.p + start, multipart->rest.l - start};

    if (may_be_indented)
        skip_blanks(&line);
    if (!syntax_skip(&line, "--") || line.l < boundary.l || memcmp(line.p, boundary.p, boundary.l) != 0)
        return false;
    pl_advance(&line, (ssize_t)boundary.l);

    const bool closing = syntax_skip(&line, "--");
    skip_blanks(&line);
    (void)syntax_skip(&line, "\r");
    if (line.l > 0 && !syntax_skip(&line, "\n"))
        return false;
    *delimiter = (struct delimiter){start, multipart->rest.l - line.l, closing};
    return true;
}

/* The size of the line end before `start`. Where lines end in a bare LF, a CR before it is content. */
static size_t line_end_size(const struct multipart *multipart, size_t start)
{
    const char *bytes = multipart->rest.p;

    if (start == 0 || bytes[start - 1] != '\n')
        return 0;
    return multipart->crlf && start >= 2 && bytes[start - 2] == '\r' ? 2 : 1;
}

static size_t proper_line_end_size(const struct multipart *multipart)
{
    return multipart->crlf ? 2 : 1;
}

static bool find_delimiter(struct delimiter *delimiter, const struct multipart *multipart, bool exact)
{
    const struct pl text = multipart->rest;

    for (size_t start = 0; start < text.l;) {
        const bool proper = start == 0 || line_end_size(multipart, start) == proper_line_end_size(multipart);

        if ((proper || !exact) && read_delimiter(delimiter, multipart, start, !exact))
            return true;

        const char *line_end = memchr(text.p + start, '\n', text.l - start);
        if (!line_end)
            break;
        start = (size_t)(line_end - text.p) + 1;
    }
    return false;
}

static bool find_stated_delimiter(struct delimiter *delimiter, const struct multipart *multipart, size_t size)
{
    const size_t start = size + proper_line_end_size(multipart);

    return size > 0 && start < multipart->rest.l &&
           line_end_size(multipart, start) == proper_line_end_size(multipart) &&
           read_delimiter(delimiter, multipart, start, true);
}

static void pass(struct multipart *multipart, const struct delimiter *delimiter)
{
    pl_advance(&multipart->rest, (ssize_t)delimiter->end);
    multipart->closed = delimiter->closing || syntax_trim(multipart->rest).l == 0;
    multipart->unterminated = multipart->closed && !delimiter->closing;
}

static struct pl guess_boundary(struct pl body)
{
    while (body.l > 0) {
        struct pl line = syntax_trim(syntax_take(&body, "\n"));

        if (syntax_skip(&line, "--"))
            return line;
    }
    return pl_null;
}

bool multipart_open(struct multipart *multipart, struct pl body, struct pl boundary)
{
    struct delimiter first;

    *multipart =
        (struct multipart){.boundary = boundary.l > 0 ? boundary : guess_boundary(body), .rest = body};
    if (multipart->boundary.l == 0 || !find_delimiter(&first, multipart, false))
        return false;
    multipart->crlf = body.p[first.end - 2] == '\r';
    pass(multipart, &first);
    return true;
}

struct pl multipart_take_content(struct multipart *multipart, size_t stated_size, bool binary)
{
    struct delimiter next = {.start = multipart->rest.l, .end = multipart->rest.l, .closing = false};

    if (!find_stated_delimiter(&next, multipart, stated_size) &&
        !(binary && find_delimiter(&next, multipart, true)))
        (void)find_delimiter(&next, multipart, false);

    const struct pl content = {multipart->rest.p, next.start - line_end_size(multipart, next.start)};
    pass(multipart, &next);
    return content;
}

bool multipart_at_boundary(const struct multipart *multipart)
{
    struct delimiter delimiter;

    return read_delimiter(&delimiter, multipart, 0, false);
}
