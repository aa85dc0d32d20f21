/* The small pieces of SIP and MIME syntax. Each takes linear time, which libre's re_regex() does not. */
#pragma once

#include "base/libre.h"

struct pl syntax_text(const char *text);
struct pl syntax_span(const char *start, const char *end);

/* Without white space at either end. A folded line's CR and LF count as such. */
struct pl syntax_trim(struct pl text);

/* Without the pair of characters around it, if it has them. */
struct pl syntax_unwrap(struct pl text, char opening, char closing);

/* Both ignore letter case. syntax_skip() removes the prefix if it is there. */
bool syntax_equals(struct pl text, const char *word);
bool syntax_skip(struct pl *text, const char *prefix);

/* Returns what stands before the first of `separators`, or everything, and leaves what follows in `rest`. */
struct pl syntax_take(struct pl *rest, const char *separators);

/* The same, trimmed, and blind to separators inside quotes or <...>. */
struct pl syntax_take_item(struct pl *rest, char separator);

/* Digits only. A number that does not fit gives UINT32_MAX. */
bool syntax_number(uint32_t *number, struct pl text);

/* Takes one character of a URI, undoing a %XX escape. `rest` is not empty. */
char syntax_take_unescaped(struct pl *rest);

struct header_line {
    struct pl whole; /* with its continuation lines, without its line end */
    struct pl name;  /* empty if the line is no header */
    struct pl value;
};

/* Returns false at the end, or at the blank line, which it takes too. */
bool syntax_take_header(struct header_line *line, struct pl *rest);

/* Whether `written` is the header `name` or its compact form. */
bool syntax_names_header(struct pl written, const char *name);
