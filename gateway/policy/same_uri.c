#include "policy/same_uri.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/libre.h"

struct cursor {
    const char *at;
    const char *user; /* up to `host` */
    const char *host;
};

static struct cursor start(const char *uri)
{
    const char *user = uri + strcspn(uri, ":");
    const char *host = strchr(user, '@');

    return (struct cursor){uri, user, host ? host : user};
}

/* -1 at the end. */
static int next(struct cursor *cursor)
{
    while (cursor->at >= cursor->host && strncasecmp(cursor->at, ";lr", 3) == 0 &&
           strchr(";=", cursor->at[3]))
        cursor->at += 1 + strcspn(cursor->at + 1, ";");

    const char *at = cursor->at;
    if (!*at)
        return -1;

    const bool escaped = at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]);
    const int character = escaped ? ch_hex(at[1]) << 4 | ch_hex(at[2]) : (unsigned char)*at;
    cursor->at += escaped ? 3 : 1;
    return at >= cursor->user && at < cursor->host ? character : tolower(character);
}

bool same_uri(const char *one, const char *other)
{
    struct cursor first = start(one), second = start(other);
    int character;

    do {
        character = next(&first);
        if (character != next(&second))
            return false;
    } while (character >= 0);
    return true;
}

uint32_t same_uri_hash(const char *uri)
{
    struct cursor cursor = start(uri);
    uint32_t hash = 0;

    for (int character; (character = next(&cursor)) >= 0;)
        hash = hash * 31 + (uint32_t)character;
    return hash;
}
