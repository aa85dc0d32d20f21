#include "msd/oid.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    DIGIT_BITS = 7,
    DIGIT_MASK = 0x7f,
    MORE_FOLLOWS = 0x80,
};

bool oid_format(char text[OID_TEXT_SIZE], const struct msd_bytes *oid)
{
    size_t used = 0;
    uint64_t arc = 0;

    if (oid->size == 0 || oid->bytes[oid->size - 1] & MORE_FOLLOWS)
        return false;
    for (size_t i = 0; i < oid->size; i++) {
        if (arc > UINT64_MAX >> DIGIT_BITS)
            return false;
        arc = arc << DIGIT_BITS | (oid->bytes[i] & DIGIT_MASK);
        if (!(oid->bytes[i] & MORE_FOLLOWS)) {
            used += (size_t)snprintf(text + used, OID_TEXT_SIZE - used, "%s%" PRIu64, used ? "." : "", arc);
            arc = 0;
        }
    }
    return true;
}

static bool append_arc(struct msd_bytes *oid, uint64_t arc)
{
    unsigned digits = 1;

    for (uint64_t rest = arc >> DIGIT_BITS; rest; rest >>= DIGIT_BITS)
        digits++;
    if (oid->size + digits > sizeof(oid->bytes))
        return false;
    while (digits--)
        oid->bytes[oid->size++] = (arc >> (digits * DIGIT_BITS) & DIGIT_MASK) | (digits ? MORE_FOLLOWS : 0);
    return true;
}

bool oid_parse(struct msd_bytes *oid, const char *text)
{
    oid->size = 0;
    while (isdigit((unsigned char)*text)) {
        char *end = NULL;

        errno = 0;
        const uint64_t arc = strtoull(text, &end, 10);
        if (errno || !append_arc(oid, arc))
            return false;
        if (*end != '.')
            return *end == '\0';
        text = end + 1;
    }
    return false;
}
