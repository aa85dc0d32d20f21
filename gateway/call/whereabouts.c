/* Where the caller is, by the network and by the vehicle, and which of the two routes the call. */
#include <strings.h>

#include "call/call.h"
#include "esrp/header.h"

#define PIDF_TYPE "application/pidf+xml"

enum {
    MAX_DOCUMENTS = 8,
    MAX_WARNINGS = 8,
};

/* The PIDF-LO documents of one message, in the order of its Geolocation values. */
struct reading {
    const struct body *body;
    json_t *warnings;
    const struct body_part *parts[MAX_DOCUMENTS];
    size_t part_count;
    struct location *locations[MAX_DOCUMENTS];
    size_t location_count;
};

static void warn(struct reading *reading, const char *what, const char *detail)
{
    char text[sizeof(struct problem) + 64];

    (void)re_snprintf(text, sizeof(text), "%s%s", what, detail);
    if (json_array_size(reading->warnings) < MAX_WARNINGS)
        json_array_append_new(reading->warnings, json_from_text(text));
}

static void read_part(struct reading *reading, const struct body_part *part)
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
        reading->location_count++;
    else
        warn(reading, "a PIDF-LO cannot be used: ", problem.text);
}

static bool read_geolocation_value(const struct pl *value, void *arg)
{
    struct reading *reading = arg;
    const struct pl url = header_uri(value);
    const struct body_part *part = body_find_cid(reading->body, &url);

    if (part)
        read_part(reading, part);
    else if (url.l >= 4 && strncasecmp(url.p, "cid:", 4) == 0)
        warn(reading, "Geolocation names a body part that is not there", "");
    else
        warn(reading, "Geolocation gives a location by reference, which is not fetched", "");
    return false;
}

/* A shape can be routed by, and an address alone cannot. Among equals the first counts (RFC 5491 rule 9). */
static int worth(const struct location *location)
{
    return (location_has_shape(location) ? 2 : 0) + (location_is_last_resort(location) ? 0 : 1);
}

static size_t best_of(const struct reading *reading)
{
    size_t best = 0;

    for (size_t i = 1; i < reading->location_count; i++) {
        if (worth(reading->locations[i]) > worth(reading->locations[best]))
            best = i;
    }
    return best;
}

static json_t *adopt(struct whereabouts *whereabouts, const struct reading *reading)
{
    const size_t best = best_of(reading);
    json_t *alternatives = json_array();

    for (size_t i = 0; i < reading->location_count; i++) {
        if (i != best)
            json_array_append_new(alternatives, location_to_json(reading->locations[i]));
    }

    json_t *update = json_pack(
        "{s:o?, s:s, s:b, s:o?}", "location", location_to_json(reading->locations[best]), "source", "pidf-lo",
        "trusted", !location_is_last_resort(reading->locations[best]), "alternatives", alternatives);

    /* Session refreshes often repeat the location. */
    if (json_equal(update, whereabouts->network_update)) {
        json_decref(update);
        return NULL;
    }
    json_decref(whereabouts->network_update);
    whereabouts->network_update = json_deep_copy(update);
    if (!whereabouts->network || worth(reading->locations[best]) >= worth(whereabouts->network)) {
        mem_deref(whereabouts->network);
        whereabouts->network = mem_ref(reading->locations[best]);
    }
    return update;
}

/* Returns the data of a location.updated event, or NULL if there is nothing new. */
json_t *whereabouts_read_message(struct call *call, const struct sip_msg *message, const struct body *body,
                                 json_t *warnings)
{
    struct reading reading = {.body = body, .warnings = warnings};

    (void)header_each(message, "Geolocation", read_geolocation_value, &reading);

    /* A border element may have dropped the header and kept the document. */
    for (const struct body_part *part = NULL; (part = body_find_type(body, PIDF_TYPE, part));)
        read_part(&reading, part);

    json_t *update = reading.location_count > 0 ? adopt(&call->whereabouts, &reading) : NULL;
    for (size_t i = 0; i < reading.location_count; i++)
        mem_deref(reading.locations[i]);
    return update;
}

/* The same, for the position in an MSD. */
json_t *whereabouts_read_position(struct call *call, double latitude, double longitude, bool trusted)
{
    struct whereabouts *whereabouts = &call->whereabouts;
    struct location *location = NULL;

    if (location_from_point(&location, latitude, longitude) != 0)
        return NULL;

    json_t *update = json_pack("{s:o?, s:s, s:b}", "location", location_to_json(location), "source", "msd",
                               "trusted", trusted);
    if (trusted || !whereabouts->vehicle_trusted) {
        mem_deref(whereabouts->vehicle);
        whereabouts->vehicle = mem_ref(location);
        whereabouts->vehicle_trusted = trusted;
    }
    mem_deref(location);
    return update;
}

/* Best first. The vehicle's own fix beats a cell's area only if the vehicle trusts it. */
size_t whereabouts_places(const struct whereabouts *whereabouts,
                          struct route_place places[WHEREABOUTS_MAX_PLACES])
{
    const struct location *network = whereabouts->network;
    const bool network_is_good = network && location_has_shape(network) && !location_is_last_resort(network);
    size_t count = 0;

    if (whereabouts->vehicle && (whereabouts->vehicle_trusted || !network_is_good))
        places[count++] = (struct route_place){whereabouts->vehicle, "msd"};
    if (network)
        places[count++] = (struct route_place){network, "pidf-lo"};
    return count;
}

void whereabouts_forget(struct whereabouts *whereabouts)
{
    json_decref(whereabouts->network_update);
    mem_deref(whereabouts->network);
    mem_deref(whereabouts->vehicle);
}

void whereabouts_open(struct call *call)
{
    (void)call;
}

bool whereabouts_await(struct call *call, uint64_t deadline_ms, void (*settledh)(struct call *call))
{
    (void)call;
    (void)deadline_ms;
    (void)settledh;
    return false;
}

void whereabouts_stop_waiting(struct whereabouts *whereabouts)
{
    (void)whereabouts;
}

int whereabouts_print_references(struct re_printf *printer, void *call)
{
    (void)printer;
    (void)call;
    return 0;
}

void whereabouts_take_command(struct call *call, struct command *command)
{
    (void)call;
    command_fail(command, 409, "not-possible", "No location server is configured.");
}
