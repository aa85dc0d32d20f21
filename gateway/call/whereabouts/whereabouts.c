/* Where the caller is, by the network and by the vehicle, and which of the two routes the call. */
#include "call/whereabouts/private.h"

/* A shape is worth more than an address alone, which only some can route by. */
int location_worth(const struct location *location)
{
    return (location_has_shape(location) ? 2 : 0) + (location_is_last_resort(location) ? 0 : 1);
}

bool whereabouts_are_known(const struct whereabouts *whereabouts)
{
    return whereabouts->vehicle_trusted ||
           (whereabouts->network && !location_is_last_resort(whereabouts->network));
}

json_t *whereabouts_update(const struct location *location, const char *source)
{
    return json_pack("{s:o?, s:s, s:b, s:[]}", "location", location_to_json(location), "source", source,
                     "trusted", !location_is_last_resort(location), "alternatives");
}

bool whereabouts_adopt(struct call *call, struct location *location, const char *source, const json_t *update)
{
    struct whereabouts *whereabouts = &call->whereabouts;

    /* Session refreshes often repeat the location. */
    if (json_equal(update, json_object_get(whereabouts->reported, source)))
        return false;
    if (!whereabouts->reported)
        whereabouts->reported = json_object();
    (void)json_object_set_new(whereabouts->reported, source, json_deep_copy(update));
    if (!whereabouts->network || location_worth(location) >= location_worth(whereabouts->network)) {
        mem_deref(whereabouts->network);
        whereabouts->network = mem_ref(location);
        whereabouts->network_source = source;
    }
    sharing_offer(call, location, location_worth(location), source);
    inquiry_review_wait(whereabouts->inquiry);
    return true;
}

/* Returns the data of a location.updated event for the position in an MSD, or NULL. */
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

    /* One that the vehicle doubts is worth as much as a shape of last resort. */
    sharing_offer(call, location, location_worth(location) - (trusted ? 0 : 1), "msd");
    inquiry_review_wait(whereabouts->inquiry);
    mem_deref(location);
    return update;
}

/* The same for a browser's own position. */
json_t *whereabouts_read_fix(struct call *call, const struct location_fix *fix)
{
    struct location *location = NULL;

    if (location_from_fix(&location, fix) != 0)
        return NULL;

    json_t *update = whereabouts_update(location, SOURCE_BROWSER);
    (void)whereabouts_adopt(call, location, SOURCE_BROWSER, update);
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
        places[count++] = (struct route_place){network, whereabouts->network_source};
    return count;
}

void whereabouts_open(struct call *call)
{
    sharing_open(call);
    inquiry_open(call);
}

void whereabouts_forget(struct whereabouts *whereabouts)
{
    inquiry_close(whereabouts->inquiry);
    mem_deref(whereabouts->sharing);
    json_decref(whereabouts->reported);
    mem_deref(whereabouts->network);
    mem_deref(whereabouts->vehicle);
}
