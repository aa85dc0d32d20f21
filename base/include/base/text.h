/* Character encodings. Inside the gateway all text is UTF-8. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/problem.h"

/* The length of the well-formed UTF-8 character at `bytes`, or 0. `size` is at least 1. */
size_t text_utf8_length(const char *bytes, size_t size);

/*
 * Turns UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, into UTF-8 with LF line ends. A legacy
 * code page cannot be told from the bytes, so it gives EILSEQ and the line. mem_deref() the NUL-terminated
 * result.
 */
int text_decode(char **textp, size_t *sizep, const char *bytes, size_t size, struct problem *problem);
