/* Finds the area of a place, and records each step. */
#include <math.h>
#include <string.h>

#include "ecrf/location_xml.h"
#include "ecrf/service.h"
#include "routing/atlas_private.h"

/* One call's way through the layers. */
struct search {
    const struct atlas *atlas;
    struct service_chain services;
    struct trace *trace;
    struct atlas_match found;
};

/* Asks the layer with this index, and records the step. */
typedef bool(attempt_h)(struct search *search, size_t index, const struct shape *shape);

static json_t *details_of(const struct layer *layer)
{
    return json_pack("{s:s, s:o}", "service", layer->service, "file", json_from_text(layer->file_name));
}

/* Returns the step's details. */
static json_t *take_area(struct search *search, size_t index, size_t area)
{
    const struct layer *layer = search->atlas->layers[index];
    const struct area_destination *destination = &layer->destinations[area];
    json_t *details = details_of(layer);

    search->found = (struct atlas_match){
        .destination = {.uri = destination->uri, .name = destination->name, .kind = layer->kind},
        .domain = destination->domain,
        .service = layer->service,
        .service_number = layer->service_number,
        .layer = index,
        .area = area,
    };
    (void)json_object_set_new(details, "area", json_from_text(destination->name));
    if (destination->domain)
        (void)json_object_set_new(details, "domain", json_string(destination->domain));
    return details;
}

static bool try_holding(struct search *search, size_t index, const struct shape *shape)
{
    const struct layer *layer = search->atlas->layers[index];
    struct area_match match;

    if (!boundaries_find(layer->boundaries, shape, &match)) {
        trace_add(search->trace, "boundaries", "outside", details_of(layer),
                  "No area of %s (%s) holds the %s.", layer->file_name, layer->service,
                  shape_name(shape->kind));
        return false;
    }

    json_t *details = take_area(search, index, match.area);
    (void)json_object_set_new(details, "candidates", json_integer((json_int_t)match.candidates));
    if (!match.by_overlap) {
        trace_add(search->trace, "boundaries", "inside", details, "In %s (%s), %s holds the %s%s.",
                  layer->file_name, layer->service, search->found.destination.name, shape_name(shape->kind),
                  match.candidates > 1 ? ", and no smaller area does" : "");
        return true;
    }

    const double percent = round(match.share * 1000) / 10;
    (void)json_object_set_new(details, "overlap_percent", json_real(percent));
    trace_add(search->trace, "boundaries", "overlap", details, "In %s (%s), %s holds %g %% of the %s%s.",
              layer->file_name, layer->service, search->found.destination.name, percent,
              shape_name(shape->kind), match.candidates > 1 ? ", and no other area holds more" : "");
    return true;
}

static bool try_snapping(struct search *search, size_t index, const struct shape *shape)
{
    const struct layer *layer = search->atlas->layers[index];
    const double snap_m = search->atlas->snap_m;
    struct area_match match;

    if (!boundaries_nearest(layer->boundaries, shape, snap_m, &match)) {
        trace_add(search->trace, "snap", "too_far", details_of(layer), "No area of %s (%s) is within %g m.",
                  layer->file_name, layer->service, snap_m);
        return false;
    }

    json_t *details = take_area(search, index, match.area);
    (void)json_object_set_new(details, "distance_m", json_integer(lround(match.distance_m)));
    trace_add(search->trace, "snap", "snapped", details, "In %s (%s), %s is the nearest area, %ld m away.",
              layer->file_name, layer->service, search->found.destination.name, lround(match.distance_m));
    return true;
}

static bool try_service(struct search *search, const char *service, const struct shape *shape,
                        attempt_h *attempt)
{
    for (size_t i = 0; i < search->atlas->layer_count; i++) {
        const struct layer *layer = search->atlas->layers[i];

        if (layer->boundaries && strcmp(layer->service, service) == 0 && attempt(search, i, shape))
            return true;
    }
    return false;
}

/* Where a layer has a map, coordinates outside an area outweigh an address inside it. */
static bool asks_for_address(const struct layer *layer, bool has_shape)
{
    return layer->addresses && !(has_shape && layer->boundaries);
}

/* Of all the service's layers together, the most specific civic boundary wins, and then the first. */
static bool try_address(struct search *search, const char *service, const struct civic_address *address,
                        bool has_shape)
{
    struct atlas_match best = {0};
    bool asked = false;

    for (size_t i = 0; i < search->atlas->layer_count; i++) {
        const struct layer *layer = search->atlas->layers[i];

        if (!asks_for_address(layer, has_shape) || strcmp(layer->service, service) != 0)
            continue;
        asked = true;
        for (size_t n = 0; n < layer->area_count * layer->addresses_each; n++) {
            const struct civic_area *area = &layer->addresses[n];

            if (area->elements > best.civic_elements && civic_area_holds(area, address))
                best = (struct atlas_match){
                    .layer = i, .area = n / layer->addresses_each, .civic_elements = area->elements};
        }
    }
    if (!best.civic_elements) {
        if (asked)
            trace_add(search->trace, "civic", "outside",
                      json_pack("{s:o}", "service", json_from_text(service)),
                      "No civic boundary (%s) holds the address.", service);
        return false;
    }

    json_t *details = take_area(search, best.layer, best.area);
    search->found.civic_elements = best.civic_elements;
    trace_add(search->trace, "civic", "inside", details,
              "Of the civic boundaries (%s), %s holds the address.", service, search->found.destination.name);
    return true;
}

/* NULL if the place has none, or no layer would ask for it. */
static struct civic_address *address_of(const struct atlas *atlas, const struct location *location)
{
    for (size_t i = 0; location_civic(location) && i < atlas->layer_count; i++) {
        if (asks_for_address(atlas->layers[i], location_has_shape(location)))
            return civic_address_alloc(location_civic(location));
    }
    return NULL;
}

static bool try_services(struct search *search, const struct shape *shape,
                         const struct civic_address *address)
{
    for (size_t i = 0; i < search->services.count; i++) {
        const char *service = search->services.urns[i];

        if (i > 0)
            trace_add(search->trace, "service", "fallback",
                      json_pack("{s:o}", "service", json_from_text(service)),
                      "There is no area for %s here; trying %s.", search->services.urns[i - 1], service);
        if ((shape && try_service(search, service, shape, try_holding)) ||
            (address && try_address(search, service, address, shape != NULL)))
            return true;
    }
    return false;
}

bool atlas_find(struct atlas *atlas, const char *service_urn, const struct route_place *place,
                struct trace *trace, struct atlas_match *match)
{
    struct search search = {.atlas = atlas, .trace = trace};
    const struct shape *shape = location_shape(place->location);
    struct civic_address *address = address_of(atlas, place->location);
    const char *source = place->source ? place->source : "the call";
    json_t *details =
        json_pack("{s:s?, s:s?}", "source", place->source, "shape", shape ? shape_name(shape->kind) : NULL);

    *match = (struct atlas_match){0};
    if (!shape && !address) {
        trace_add(trace, "location", "no_shape", details,
                  "The location from %s has no coordinates, which boundaries need.", source);
        return false;
    }
    trace_add(trace, "location", "used", details, "Looking up the %s from %s.",
              shape ? shape_name(shape->kind) : "address", source);
    service_chain_of(&search.services, service_urn);

    const bool found = try_services(&search, shape, address);
    *match = search.found;
    mem_deref(address);
    return found;
}

bool atlas_snap(struct atlas *atlas, const char *service_urn, const struct route_place *place,
                struct trace *trace, struct atlas_match *match)
{
    const struct shape *shape = location_shape(place->location);
    struct search search = {.atlas = atlas, .trace = trace};

    service_chain_of(&search.services, service_urn);
    for (size_t i = 0; shape && atlas->snap_m > 0 && i < search.services.count; i++) {
        if (try_service(&search, search.services.urns[i], shape, try_snapping)) {
            *match = search.found;
            return true;
        }
    }
    return false;
}
