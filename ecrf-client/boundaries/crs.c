/* The coordinate system that a file declares. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/libre.h"
#include "boundaries/geojson.h"

/* Longitude and latitude on WGS 84, or on a datum within about a metre of it. */
static const long degree_systems[] = {
    84,   /* OGC's CRS84 */
    4326, /* WGS 84 */
    4979, /* the same with heights */
    4258, /* ETRS89 */
    4937, /* the same with heights */
    4171, /* RGF93, France */
    4180, /* EST97, Estonia */
    4619, /* SWEREF99, Sweden */
    4761, /* HTRS96, Croatia */
};

/* The code ends every spelling: EPSG:4326, urn:ogc:def:crs:EPSG::4326, urn:ogc:def:crs:OGC:1.3:CRS84. */
static long last_number(const char *name)
{
    const char *at = name + strlen(name);

    while (at > name && !isdigit((unsigned char)at[-1]))
        at--;
    while (at > name && isdigit((unsigned char)at[-1]))
        at--;
    return strtol(at, NULL, 10);
}

int geojson_check_crs(const json_t *crs, struct problem *problem)
{
    const json_t *properties = json_object_get(crs, "properties");
    const json_t *code = json_object_get(properties, "code");
    const char *name = json_string_value(json_is_string(crs) ? crs : json_object_get(properties, "name"));
    char spelt[32];

    if (!name && json_is_integer(code)) {
        (void)snprintf(spelt, sizeof(spelt), "EPSG:%" JSON_INTEGER_FORMAT, json_integer_value(code));
        name = spelt;
    }

    /* Without a name, the numbers will have to tell. */
    if (!name || !name[0])
        return 0;
    for (size_t i = 0; i < ARRAY_SIZE(degree_systems); i++) {
        if (last_number(name) == degree_systems[i])
            return 0;
    }
    return problem_set(problem, EINVAL,
                       "its crs is %.80s: projected coordinates or another datum; " GEOJSON_CONVERT_ADVICE,
                       name);
}
