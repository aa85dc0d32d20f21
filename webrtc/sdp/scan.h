/* Taking SDP's text apart. Private to this folder. */
#pragma once

#include <string.h>

#include "base/libre.h"

static inline bool scan_is_space(char character)
{
    return (unsigned char)character <= ' ';
}

static inline struct pl scan_trimmed(struct pl text)
{
    while (text.l > 0 && scan_is_space(text.p[text.l - 1]))
        text.l--;
    while (text.l > 0 && scan_is_space(text.p[0]))
        pl_advance(&text, 1);
    return text;
}

/* Takes what stands before the next `separator` off `rest`, without the space around it. */
static inline struct pl scan_until(struct pl *rest, char separator)
{
    const char *end = rest->l > 0 ? memchr(rest->p, separator, rest->l) : NULL;
    const struct pl piece = {rest->p, end ? (size_t)(end - rest->p) : rest->l};

    if (rest->l > 0)
        pl_advance(rest, (ssize_t)(end ? piece.l + 1 : piece.l));
    return scan_trimmed(piece);
}

/* The same up to any space or line end. */
static inline struct pl scan_word(struct pl *rest)
{
    while (rest->l > 0 && scan_is_space(rest->p[0]))
        pl_advance(rest, 1);

    struct pl word = {rest->p, 0};
    while (word.l < rest->l && !scan_is_space(word.p[word.l]))
        word.l++;
    if (word.l > 0)
        pl_advance(rest, (ssize_t)word.l);
    return word;
}

static inline bool scan_is(struct pl text, const char *word)
{
    return text.l == strlen(word) && (text.l == 0 || pl_strcasecmp(&text, word) == 0);
}

/* False unless it is all digits, and at most `max`. */
static inline bool scan_number(uint32_t *numberp, struct pl text, uint32_t max)
{
    uint64_t number = 0;

    for (size_t i = 0; i < text.l; i++) {
        if (text.p[i] < '0' || text.p[i] > '9')
            return false;
        number = number * 10 + (uint64_t)(text.p[i] - '0');
        if (number > max)
            return false;
    }
    if (text.l > 0)
        *numberp = (uint32_t)number;
    return text.l > 0;
}

/* A line such as "a=mid:0". Only an attribute has a name. */
struct scanned_line {
    char type; /* 0 if it is no line of SDP */
    struct pl name;
    struct pl value;
};

static inline struct scanned_line scan_line(struct pl *rest)
{
    const struct pl text = scan_until(rest, '\n');

    if (text.l < 2 || text.p[1] != '=')
        return (struct scanned_line){.type = 0};

    struct scanned_line line = {.type = text.p[0], .value = {text.p + 2, text.l - 2}};
    if (line.type == 'a')
        line.name = scan_until(&line.value, ':');
    line.value = scan_trimmed(line.value);
    return line;
}
