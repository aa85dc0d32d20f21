/* jansson, and the few things that all our JSON has in common. */
#pragma once

#include <stddef.h>

#include <jansson.h>

/* For json_dumps() and its kin. 15 digits keep a milliarcsecond, and print 45.8131 as it was written. */
#define JSON_ONE_LINE (JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15))

/* A string from a peer's bytes: whatever is not UTF-8, and NUL, becomes U+FFFD. NULL gives null. */
json_t *json_from_bytes(const char *bytes, size_t size);

/* The same for a C string. */
json_t *json_from_text(const char *text);

/* Lower-case hex. */
json_t *json_hex(const void *bytes, size_t size);
