#include "ecrf/civic_area.h"

#include <errno.h>
#include <locale.h>
#include <pthread.h>
#include <string.h>
#include <wctype.h>

#include "base/libre.h"
#include "base/text.h"

enum {
    NO_BREAK_SPACE = 0xa0,
    NARROW_NO_BREAK_SPACE = 0x202f,
    SHARP_S = 0xdf,
};

const char *const civic_elements[CIVIC_ELEMENT_COUNT] = {
    "country", "A1",  "A2",  "A3",  "PCN",   "PC",   "A4",      "A5",    "A6",      "RD",  "PRM",
    "PRD",     "STS", "POD", "POM", "RDSEC", "RDBR", "RDSUBBR", "POBOX", "ADDCODE", "PLC", "LMK",
    "HNO",     "HNS", "NAM", "BLD", "LOC",   "FLR",  "UNIT",    "ROOM",  "SEAT",
};

/* The process keeps the C locale, which knows the case of ASCII letters only. */
static locale_t unicode;

static void open_unicode(void)
{
    unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (!unicode)
        unicode = newlocale(LC_CTYPE_MASK, "C", NULL);
}

static wint_t code_point_of(const char *bytes, size_t length)
{
    wint_t code = (uint8_t)bytes[0] & (length > 1 ? 0xffU >> (length + 1) : 0xffU);

    for (size_t i = 1; i < length; i++)
        code = code << 6 | ((uint8_t)bytes[i] & 0x3fU);
    return code;
}

/* The result is only ever compared, so what is beyond ASCII need not be UTF-8 again. */
static int write_folded(struct mbuf *out, wint_t code)
{
    if (iswspace_l(code, unicode) || code == NO_BREAK_SPACE || code == NARROW_NO_BREAK_SPACE)
        return 0;

    /* By way of the capital, which both Greek sigmas share. */
    code = towlower_l(towupper_l(code, unicode), unicode);
    if (code == SHARP_S)
        return mbuf_write_str(out, "ss");
    return code < 0x80 ? mbuf_write_u8(out, (uint8_t)code) : mbuf_printf(out, "\x80%x\x81", code);
}

static int fold(char **foldedp, const char *text)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    size_t left = strlen(text);
    struct mbuf *out = mbuf_alloc(left + 1);
    int err = out ? 0 : ENOMEM;

    (void)pthread_once(&once, open_unicode);
    while (!err && left > 0) {
        const size_t length = MAX(text_utf8_length(text, left), 1);

        err = write_folded(out, code_point_of(text, length));
        text += length;
        left -= length;
    }
    if (!err) {
        out->pos = 0;
        err = out->end > 0 ? mbuf_strdup(out, foldedp, out->end) : ENOENT;
    }
    mem_deref(out);
    return err;
}

static void destroy_address(void *arg)
{
    struct civic_address *address = arg;

    for (unsigned i = 0; i < CIVIC_ELEMENT_COUNT; i++)
        mem_deref(address->values[i]);
}

struct civic_address *civic_address_alloc(const json_t *civic)
{
    struct civic_address *address = mem_zalloc(sizeof(*address), destroy_address);

    for (unsigned i = 0; address && i < CIVIC_ELEMENT_COUNT; i++) {
        const char *value = json_string_value(json_object_get(civic, civic_elements[i]));
        const int err = value ? fold(&address->values[i], value) : ENOENT;

        if (!err)
            address->elements |= 1U << i;
        else if (err != ENOENT)
            address = mem_deref(address);
    }
    return address;
}

int civic_area_add(struct civic_area *area, unsigned element, const char *value)
{
    struct civic_term *terms = mem_reallocarray(area->terms, area->term_count + 1, sizeof(*terms), NULL);

    if (!terms)
        return ENOMEM;
    area->terms = terms;

    const int err = fold(&terms[area->term_count].value, value);
    if (!err) {
        terms[area->term_count++].element = element;
        area->elements |= 1U << element;
    }
    return err;
}

void civic_area_clear(struct civic_area *area)
{
    for (size_t i = 0; i < area->term_count; i++)
        mem_deref(area->terms[i].value);
    mem_deref(area->terms);
    *area = (struct civic_area){0};
}

civic_set civic_area_conflicts(const struct civic_area *area, const struct civic_address *address)
{
    civic_set conflicts = area->elements & address->elements;

    for (size_t i = 0; i < area->term_count; i++) {
        const struct civic_term *term = &area->terms[i];
        const char *value = address->values[term->element];

        if (value && strcmp(value, term->value) == 0)
            conflicts &= ~(1U << term->element);
    }
    return conflicts;
}

bool civic_area_holds(const struct civic_area *area, const struct civic_address *address)
{
    return area->elements && (area->elements & ~address->elements) == 0 &&
           !civic_area_conflicts(area, address);
}
