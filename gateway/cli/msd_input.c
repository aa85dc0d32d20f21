/* Tells binary, hex and base64 apart, however a log or an editor has dressed them. */
#include "cli/msd.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/libre.h"
#include "base/text.h"

#define SPACES         " \t\r\n"
#define HEX_DIGITS     "0123456789abcdefABCDEF"
#define NO_BREAK_SPACE "\xc2\xa0"

/* Each parser has room for as many bytes as its text has characters. */
struct parsed {
    uint8_t *bytes;
    size_t size;
};

static const char *skip_any(const char *text, const char *separators)
{
    for (;;) {
        text += strspn(text, separators);
        if (strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) != 0)
            return text;
        text += strlen(NO_BREAK_SPACE);
    }
}

static void append_digit(struct parsed *parsed, size_t *countp, char digit)
{
    uint8_t *byte = &parsed->bytes[*countp / 2];

    *byte = (uint8_t)((*countp % 2 ? *byte << 4 : 0) | ch_hex(digit));
    ++*countp;
}

/* EILSEQ if it is not hex at all. */
static int parse_hex(struct parsed *parsed, const char *text, struct problem *problem)
{
    static const char separators[] = SPACES ":,-\"'{}";
    size_t count = 0;

    for (const char *at = skip_any(text, separators); *at; at = skip_any(at, separators)) {
        const bool prefixed = (at[0] == '0' || at[0] == '\\') && tolower((unsigned char)at[1]) == 'x';

        at += prefixed ? 2 : 0;
        size_t length = strspn(at, HEX_DIGITS);
        if (length == 0)
            return problem_set(problem, EILSEQ, "character %td is no hex digit", at - text + 1);
        if (prefixed && length == 1)
            append_digit(parsed, &count, '0');
        while (length--)
            append_digit(parsed, &count, *at++);
    }
    if (count % 2)
        return problem_set(problem, EINVAL, "the hex has an odd number of digits (%zu)", count);
    parsed->size = count / 2;
    return 0;
}

/* Either alphabet of RFC 4648, padded or not. libre's decoder would take any character. */
static bool parse_base64(struct parsed *parsed, const char *text)
{
    static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/-_";
    const char *at = skip_any(text, SPACES "\"'");
    unsigned bits = 0;
    unsigned bit_count = 0;

    parsed->size = 0;
    for (; *at && strchr(alphabet, *at); at = skip_any(at + 1, SPACES)) {
        const unsigned index = (unsigned)(strchr(alphabet, *at) - alphabet);

        bits = bits << 6 | (index < 64 ? index : index - 2);
        bit_count += 6;
        if (bit_count >= 8) {
            bit_count -= 8;
            parsed->bytes[parsed->size++] = (uint8_t)(bits >> bit_count);
        }
    }
    return *skip_any(at, SPACES "=\"'") == '\0' && bit_count < 6;
}

/* No text starts with these bytes, in any encoding. */
static bool starts_with_version(const void *bytes, size_t size)
{
    const uint8_t *first = bytes;

    return size > 0 && *first >= 1 && *first <= 3;
}

/* Most words, file names and mistyped hex are valid base64, so that must also look like an MSD. */
static int parse_text(uint8_t **bytesp, size_t *sizep, const char *text, struct problem *problem)
{
    struct parsed parsed = {.bytes = mem_zalloc(strlen(text) + 1, NULL)};

    if (!parsed.bytes)
        return problem_set(problem, ENOMEM, "out of memory");

    int err = parse_hex(&parsed, text, problem);
    if (err && parse_base64(&parsed, text) &&
        (starts_with_version(parsed.bytes, parsed.size) || strchr(text, '=')))
        err = 0;
    if (err) {
        mem_deref(parsed.bytes);
        return err;
    }
    *bytesp = parsed.bytes;
    *sizep = parsed.size;
    return 0;
}

static int read_file(uint8_t **bytesp, size_t *sizep, const char *path, struct problem *problem)
{
    struct problem cause;
    char *bytes = NULL;
    char *text = NULL;
    size_t size = 0;
    size_t text_size = 0;
    int err = file_read(&bytes, &size, path, MSD_INPUT_MAX_SIZE, problem);

    if (err)
        return err;
    if (starts_with_version(bytes, size) || text_decode(&text, &text_size, bytes, size, NULL) != 0) {
        *bytesp = (uint8_t *)bytes;
        *sizep = size;
        return 0;
    }
    err = parse_text(bytesp, sizep, text, &cause);
    if (err)
        (void)problem_set(problem, err, "%s: not an MSD in binary, base64 or hex: %s",
                          strcmp(path, "-") == 0 ? "standard input" : path, cause.text);
    mem_deref(text);
    mem_deref(bytes);
    return err;
}

int msd_input_read(uint8_t **bytesp, size_t *sizep, const char *argument, struct problem *problem)
{
    struct problem cause;

    if (strcmp(argument, "-") == 0 || access(argument, F_OK) == 0 || errno == EACCES)
        return read_file(bytesp, sizep, argument, problem);
    if (strlen(argument) > MSD_INPUT_MAX_SIZE)
        return problem_set(problem, EFBIG, "the argument is larger than the limit of %d bytes",
                           MSD_INPUT_MAX_SIZE);

    const int err = parse_text(bytesp, sizep, argument, &cause);
    if (err)
        return problem_set(problem, err, "%.300s: no such file, and not an MSD in base64 or hex: %s",
                           argument, cause.text);
    return 0;
}
