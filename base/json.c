#include "base/json.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

json_t *json_from_bytes(const char *bytes, size_t size)
{
    static const char replacement[3] = {'\xef', '\xbf', '\xbd'};

    if (!bytes)
        return json_null();

    char *clean = malloc(size * sizeof(replacement) + 1);
    size_t used = 0;
    if (!clean)
        return NULL;
    for (size_t at = 0; at < size;) {
        const size_t length = bytes[at] ? text_utf8_length(bytes + at, size - at) : 0;

        memcpy(clean + used, length ? bytes + at : replacement, length ? length : sizeof(replacement));
        used += length ? length : sizeof(replacement);
        at += length ? length : 1;
    }

    json_t *string = json_stringn_nocheck(clean, used);
    free(clean);
    return string;
}

json_t *json_from_text(const char *text)
{
    return json_from_bytes(text, text ? strlen(text) : 0);
}

json_t *json_hex(const void *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    const unsigned char *byte = bytes;
    char *hex = malloc(2 * size + 1);

    if (!hex)
        return NULL;
    for (size_t i = 0; i < size; i++) {
        hex[2 * i] = digits[byte[i] >> 4];
        hex[2 * i + 1] = digits[byte[i] & 0x0f];
    }

    json_t *string = json_stringn_nocheck(hex, 2 * size);
    free(hex);
    return string;
}
