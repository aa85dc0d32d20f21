/*
 * People write [udp:[::1]:5060], [::1] and [${TOKEN}] without quotes, where YAML takes the punctuation for
 * its own. So libyaml gets Unicode noncharacters in its place, and each scalar gets it back. That is harmless
 * inside quotes and comments, so nothing here needs to know YAML.
 */
#include <ctype.h>
#include <string.h>

#include "config/reader.h"

static const char punctuation[] = "[]{}:";
static const char no_break_space[] = "\xc2\xa0";

/* U+FDD0 and its successors, in UTF-8. */
static const char stand_in_prefix[] = "\xef\xb7";
enum {
    STAND_IN_FIRST = 0x90,
    STAND_IN_SIZE = 3
};

/* The length of the [address] at `at`, or 0. On its own, [::1] is a list. */
static size_t bracketed_address_length(const char *at, char before)
{
    const size_t inside = strspn(at + 1, "0123456789abcdefABCDEF:.");
    const char *end = at + 1 + inside;

    if (*end != ']' || !memchr(at + 1, ':', inside))
        return 0;
    if (before == ':' || before == '@' || before == '/' || (end[1] == ':' && isgraph((unsigned char)end[2])))
        return inside + 2;
    return 0;
}

static size_t variable_length(const char *at)
{
    size_t length = 2;

    while (isalnum((unsigned char)at[length]) || at[length] == '_')
        length++;
    return at[length] == '}' ? length + 1 : 0;
}

/* How much at `at` belongs to a value, whatever YAML may think. */
static size_t shielded_length(const char *at, char before)
{
    if (at[0] == '[')
        return bracketed_address_length(at, before);
    if (at[0] == '$' && at[1] == '{')
        return variable_length(at);
    return at[0] == ':' && at[1] == ':' ? 2 : 0;
}

static char *write_shielded(char *out, char character)
{
    const char *known = strchr(punctuation, character);

    if (known) {
        out = stpcpy(out, stand_in_prefix);
        character = (char)(STAND_IN_FIRST + (known - punctuation));
    }
    *out = character;
    return out + 1;
}

char *config_shield(const char *text)
{
    char *shielded = mem_alloc(STAND_IN_SIZE * strlen(text) + 1, NULL);
    char *out = shielded;

    if (!shielded)
        return NULL;
    for (const char *at = text; *at;) {
        const char before = at > text ? at[-1] : '\n';

        /* libyaml refuses a tab even where it indents nothing but a comment. */
        if (before == '\n') {
            const char *content = at + strspn(at, " \t");

            if (content > at && strchr("#\n", *content)) {
                at = content;
                continue;
            }
        }

        /* Text from a web page has no-break spaces where YAML needs plain ones. */
        if (strncmp(at, no_break_space, strlen(no_break_space)) == 0 &&
            (out == shielded || strchr("\n :-,", out[-1]))) {
            *out++ = ' ';
            at += strlen(no_break_space);
            continue;
        }

        size_t length = shielded_length(at, before);
        if (length == 0)
            *out++ = *at++;
        for (; length > 0; length--)
            out = write_shielded(out, *at++);
    }
    *out = '\0';
    return shielded;
}

void config_unshield(char *scalar)
{
    char *out = scalar;

    for (const char *at = scalar; *at; out++) {
        const bool prefixed = strncmp(at, stand_in_prefix, STAND_IN_SIZE - 1) == 0;
        const size_t index = prefixed ? (size_t)((uint8_t)at[2] - STAND_IN_FIRST) : SIZE_MAX;

        if (index < strlen(punctuation)) {
            *out = punctuation[index];
            at += STAND_IN_SIZE;
        } else {
            *out = *at++;
        }
    }
    *out = '\0';
}
