#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "base/libre.h"

static const char byte_order_mark[] = "\xef\xbb\xbf";

size_t text_utf8_length(const char *bytes, size_t size)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t first = (uint8_t)bytes[0];

    if (first < 0x80)
        return 1;

    const size_t length = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
    if (first < 0xc0 || first > 0xf4 || length > size)
        return 0;

    uint32_t code = first & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | ((uint8_t)bytes[i] & 0x3f);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < smallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

/* NULL for UTF-8. Without a mark the zero bytes tell, since our files all begin with ASCII. */
static const char *wide_encoding(const uint8_t *bytes, size_t size)
{
    if (size >= 4 && bytes[0] == 0 && bytes[1] == 0)
        return "UTF-32BE";
    if (size >= 4 && bytes[2] == 0 && bytes[3] == 0)
        return "UTF-32LE";
    if (size >= 2 && (bytes[0] == 0 || (bytes[0] == 0xfe && bytes[1] == 0xff)))
        return "UTF-16BE";
    if (size >= 2 && (bytes[1] == 0 || (bytes[0] == 0xff && bytes[1] == 0xfe)))
        return "UTF-16LE";
    return NULL;
}

/* `*sizep` is the room in `text` before, and the part used afterwards. */
static bool convert(char *text, size_t *sizep, const char *bytes, size_t size, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    char *input = (char *)bytes;
    size_t room = *sizep;

    if ((intptr_t)converter == -1)
        return false;

    const bool whole = iconv(converter, &input, &size, &text, &room) != (size_t)-1;
    (void)iconv_close(converter);
    *sizep -= room;
    return whole;
}

/* Copies without the mark and with LF line ends; `text` may be `bytes`. Returns the first bad line, or 0. */
static unsigned tidy(char *text, size_t *sizep, const char *bytes, size_t size)
{
    size_t at = size >= 3 && memcmp(bytes, byte_order_mark, 3) == 0 ? 3 : 0;
    size_t used = 0;
    unsigned line = 1;

    while (at < size) {
        const size_t length = text_utf8_length(bytes + at, size - at);

        if (length == 0 || bytes[at] == '\0')
            return line;
        if (bytes[at] == '\r' || bytes[at] == '\n') {
            at += bytes[at] == '\r' && at + 1 < size && bytes[at + 1] == '\n' ? 2 : 1;
            text[used++] = '\n';
            line++;
            continue;
        }
        for (size_t i = 0; i < length; i++)
            text[used++] = bytes[at++];
    }
    text[used] = '\0';
    *sizep = used;
    return 0;
}

int text_decode(char **textp, size_t *sizep, const char *bytes, size_t size, struct problem *problem)
{
    const char *encoding = wide_encoding((const uint8_t *)bytes, size);
    size_t utf8_size = encoding ? size + size / 2 : size;
    char *text = mem_alloc(utf8_size + 1, NULL);
    int err = 0;

    if (!text)
        return problem_set(problem, ENOMEM, "out of memory");
    if (encoding && !convert(text, &utf8_size, bytes, size, encoding)) {
        err = problem_set(problem, EILSEQ, "not text, or broken %s", encoding);
        goto out;
    }

    const unsigned bad_line = tidy(text, sizep, encoding ? text : bytes, utf8_size);
    if (bad_line)
        err = problem_set(problem, EILSEQ, "line %u is not UTF-8 text; save the file as UTF-8", bad_line);

out:
    if (err)
        mem_deref(text);
    else
        *textp = text;
    return err;
}
