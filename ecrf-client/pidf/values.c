/* Numbers, units and times, as senders write them. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "base/libre.h"
#include "pidf/pidf.h"
#include "shape/earth.h"

static const char separators[] = " ,";
static const double longest_length_m = 20e6; /* half way round the earth */

/* Advances the cursor. NAN for what is no decimal number: strtod() alone would take "inf" and "0x1p3". */
static double read_decimal(const char **cursorp)
{
    char *end = NULL;
    const double number = strtod(*cursorp, &end);
    const size_t length = (size_t)(end - *cursorp);
    bool decimal = length > 0;

    for (size_t i = 0; i < length; i++)
        decimal = decimal && strchr("0123456789+-.eE", (*cursorp)[i]);
    *cursorp = end;
    return decimal ? number : NAN;
}

/* A decimal number, or RFC 4119's 37:46:30N. `*letterp` is the hemisphere in capitals, or 0. */
static double read_coordinate(const char **cursorp, int *letterp)
{
    double number = read_decimal(cursorp);

    for (int parts = 60; parts <= 3600 && **cursorp == ':'; parts *= 60) {
        (*cursorp)++;

        const double sixtieths = read_decimal(cursorp);
        number += sixtieths >= 0 && sixtieths <= 60 ? copysign(sixtieths / parts, number) : NAN;
    }

    const char *letter = *cursorp + (**cursorp == ' ');
    *letterp = *letter && strchr("NSEWnsew", *letter) ? toupper((unsigned char)*letter) : 0;
    if (!*letterp)
        return number;
    *cursorp = letter + 1;
    return *letterp == 'S' || *letterp == 'W' ? -fabs(number) : number;
}

static size_t split_numbers(const char *cursor, double *numbers, size_t capacity)
{
    bool longitude_waits = false;
    size_t count = 0;

    for (cursor += strspn(cursor, separators); *cursor; cursor += strspn(cursor, separators)) {
        int letter = 0;
        const double number = read_coordinate(&cursor, &letter);

        if (!isfinite(number) || !strchr(separators, *cursor))
            return 0;
        if (count < capacity)
            numbers[count] = number;

        /* The letters show where a sender has put the longitude first. */
        if (longitude_waits && (letter == 'N' || letter == 'S') && count < capacity) {
            numbers[count] = numbers[count - 1];
            numbers[count - 1] = number;
        }
        longitude_waits = (letter == 'E' || letter == 'W') && count % 2 == 0;
        count++;
    }
    return count;
}

size_t pidf_read_numbers(const xmlNode *node, double *numbers, size_t capacity)
{
    char *text = xml_text(node);
    const size_t count = text ? split_numbers(text, numbers, capacity) : 0;

    mem_deref(text);
    return count;
}

/* RFC 5491 allows metres, degrees and radians. The others are here so as not to be taken for metres. */
static double unit_of(const xmlNode *node)
{
    static const struct {
        const char *epsg_code;
        const char *symbol;
        double size;
    } units[] = {{"9101", "rad", 1 / RADIANS_PER_DEGREE}, {"9002", "ft", 0.3048}, {"9036", "km", 1000}};
    xmlChar *uom = xmlGetProp(node, BAD_CAST "uom");
    double size = 1;

    for (size_t i = 0; uom && i < ARRAY_SIZE(units); i++) {
        if (strstr((char *)uom, units[i].epsg_code) || strcasecmp((char *)uom, units[i].symbol) == 0)
            size = units[i].size;
    }
    xmlFree(uom);
    return size;
}

double pidf_read_quantity(const xmlNode *node, enum quantity quantity)
{
    double number = 0;

    if (pidf_read_numbers(node, &number, 1) != 1)
        return NAN;
    number *= unit_of(node);

    switch (quantity) {
    case QUANTITY_LENGTH:
        return number >= 0 && number <= longest_length_m ? number : NAN;
    case QUANTITY_OPENING:
        /* A full turn in rounded radians is a little over 360. */
        return number >= 0 && number < 361 ? fmin(number, 360) : NAN;
    default:
        return fmod(number, 360) + (number < 0 ? 360 : 0);
    }
}

static int64_t parse_time(const char *text)
{
    struct tm time = {0};
    struct tm zone = {0};
    double fraction = 0;
    const char *cursor = strptime(text, "%Y-%m-%dT%H:%M:%S", &time);

    if (cursor && *cursor == '.')
        fraction = read_decimal(&cursor);
    cursor = cursor ? strptime(cursor, "%z", &zone) : NULL;
    if (!cursor || *cursor || !(fraction < 1) || time.tm_year < 70 || time.tm_year > 9000 - 1900)
        return 0;
    return ((int64_t)timegm(&time) - zone.tm_gmtoff) * 1000 + llround(fraction * 1000);
}

int64_t pidf_read_time(const xmlNode *node)
{
    char *text = xml_text(node);
    const int64_t unix_ms = text ? parse_time(text) : 0;

    mem_deref(text);
    return unix_ms;
}
