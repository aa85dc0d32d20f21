/* Finds the boundary lines of one multipart body (RFC 2046 §5.1.1). */
#pragma once

#include "base/libre.h"

struct multipart {
    struct pl boundary;
    struct pl rest;    /* from the start of the next part's headers */
    bool crlf;         /* the first boundary line ended in CR LF, and not in a bare LF */
    bool closed;       /* there is no further part */
    bool unterminated; /* the closing boundary is missing */
};

/* Skips the preamble. An empty `boundary` is taken from the body. Returns false if no line is a boundary. */
bool multipart_open(struct multipart *multipart, struct pl body, struct pl boundary);

/*
 * Takes the content at the start of `rest`, and the boundary after it. `stated_size` is the part's own
 * Content-Length, or 0. In binary content only an exact boundary counts, as long as there is one.
 */
struct pl multipart_take_content(struct multipart *multipart, size_t stated_size, bool binary);

/* Whether `rest` begins with a boundary line, as it does after a part that has only headers. */
bool multipart_at_boundary(const struct multipart *multipart);
