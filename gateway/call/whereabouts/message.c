/* The locations and references in a SIP message (RFC 6442). */
#include <strings.h>

#include "call/whereabouts/private.h"
#include "esrp/header.h"

#define PIDF_TYPE "application/pidf+xml"

enum {
    MAX_DOCUMENTS = 8,
    MAX_WARNINGS = 8,
};

/* The PIDF-LO documents of one message, in the order of its Geolocation values. */
struct reading {
    struct call *call;
    const struct body *body;
    json_t *warnings;
    const struct body_part *parts[MAX_DOCUMENTS];
    size_t part_count;
    struct location *locations[MAX_DOCUMENTS];
    bool is_callers_own[MAX_DOCUMENTS];
    size_t location_count;
};

static void warn(struct reading *reading, const char *what, const char *detail)
{
    char text[sizeof(struct problem) + 80];

    (void)re_snprintf(text, sizeof(text), "%s%s", what, detail);
    if (json_array_size(reading->warnings) < MAX_WARNINGS)
        json_array_append_new(reading->warnings, json_from_text(text));
}

static void read_part(struct reading *reading, const struct body_part *part, bool is_callers_own)
{
    struct problem problem;

    for (size_t i = 0; i < reading->part_count; i++) {
        if (reading->parts[i] == part)
            return;
    }
    if (reading->part_count == MAX_DOCUMENTS)
        return;
    reading->parts[reading->part_count++] = part;
    if (location_from_pidf(&reading->locations[reading->location_count], part->content.p, part->content.l,
                           &problem) == 0)
        reading->is_callers_own[reading->location_count++] = is_callers_own;
    else
        warn(reading, "a PIDF-LO cannot be used: ", problem.text);
}

static bool read_geolocation_value(const struct pl *value, void *arg)
{
    struct reading *reading = arg;
    const struct pl url = header_uri(value);
    const struct body_part *part = body_find_cid(reading->body, &url);
    struct problem why_not;
    struct pl added_by;

    /* RFC 8787: an intermediary marks what it adds. */
    if (part)
        read_part(reading, part, !header_parameter(&added_by, value, "loc-src"));
    else if (url.l >= 4 && strncasecmp(url.p, "cid:", 4) == 0)
        warn(reading, "Geolocation names a body part that is not there", "");
    else if (inquiry_fetch(reading->call, &url, &why_not) != 0)
        warn(reading, "Geolocation gives a location by reference, which is not fetched: ", why_not.text);
    return false;
}

/* The caller's own beats one that the network added (RFC 6881 SP-18). */
static int rank(const struct reading *reading, size_t index)
{
    return 2 * location_worth(reading->locations[index]) + (reading->is_callers_own[index] ? 1 : 0);
}

/* Among equals the first counts (RFC 5491 rule 9). */
static size_t best_of(const struct reading *reading)
{
    size_t best = 0;

    for (size_t i = 1; i < reading->location_count; i++) {
        if (rank(reading, i) > rank(reading, best))
            best = i;
    }
    return best;
}

static json_t *adopt(const struct reading *reading)
{
    const size_t best = best_of(reading);
    json_t *update = whereabouts_update(reading->locations[best], SOURCE_VALUE);

    for (size_t i = 0; i < reading->location_count; i++) {
        if (i != best)
            json_array_append_new(json_object_get(update, "alternatives"),
                                  location_to_json(reading->locations[i]));
    }
    if (whereabouts_adopt(reading->call, reading->locations[best], SOURCE_VALUE, update))
        return update;
    json_decref(update);
    return NULL;
}

/* Returns the data of a location.updated event, or NULL if there is nothing new. */
json_t *whereabouts_read_message(struct call *call, const struct sip_msg *message, const struct body *body,
                                 json_t *warnings)
{
    struct reading reading = {.call = call, .body = body, .warnings = warnings};

    (void)header_each(message, "Geolocation", read_geolocation_value, &reading);

    /* A border element may have dropped the header and kept the document. */
    for (const struct body_part *part = NULL; (part = body_find_type(body, PIDF_TYPE, part));)
        read_part(&reading, part, false);

    json_t *update = reading.location_count > 0 ? adopt(&reading) : NULL;
    for (size_t i = 0; i < reading.location_count; i++)
        mem_deref(reading.locations[i]);
    return update;
}
