#include "routing/atlas.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "ecrf/service.h"
#include "routing/layer.h"

struct atlas {
    struct layer **layers;
    size_t layer_count;
    double snap_m;
};

/* One call's way through the layers. */
struct search {
    const struct atlas *atlas;
    struct service_chain services;
    struct trace *trace;
    struct destination_config found;
};

/* Asks one layer, and records the step. */
typedef bool(attempt_h)(struct search *search, const struct layer *layer, const struct shape *shape);

static void destroy(void *arg)
{
    struct atlas *atlas = arg;

    for (size_t i = 0; i < atlas->layer_count; i++)
        mem_deref(atlas->layers[i]);
    mem_deref(atlas->layers);
}

/* A file that serves several services is held once. */
static struct boundaries *loaded_before(const struct atlas *atlas, const struct routing_config *config,
                                        size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (atlas->layers[i] && strcmp(config->boundaries[i].file, config->boundaries[index].file) == 0)
            return atlas->layers[i]->boundaries;
    }
    return NULL;
}

/* Goes on after a mistake, so that one run reports them all. */
static int load_layers(struct atlas *atlas, const struct routing_config *config, config_remark_h *remarkh,
                       void *arg)
{
    int first_err = 0;

    atlas->layers = mem_zalloc(config->boundaries_count * sizeof(void *), NULL);
    if (!atlas->layers)
        return ENOMEM;
    atlas->layer_count = config->boundaries_count;
    for (size_t i = 0; i < atlas->layer_count; i++) {
        const int err = layer_alloc(&atlas->layers[i], &config->boundaries[i],
                                    loaded_before(atlas, config, i), remarkh, arg);

        first_err = first_err ? first_err : err;
    }
    for (size_t i = 0; !first_err && i < atlas->layer_count; i++)
        boundaries_drop_properties(atlas->layers[i]->boundaries);
    return first_err;
}

int atlas_load(struct atlas **atlasp, const struct config *config, config_remark_h *remarkh, void *arg)
{
    struct atlas *atlas = mem_zalloc(sizeof(*atlas), destroy);

    if (!atlas)
        return ENOMEM;
    atlas->snap_m = config->routing.snap_m;

    const int err = load_layers(atlas, &config->routing, remarkh, arg);
    if (err)
        mem_deref(atlas);
    else
        *atlasp = atlas;
    return err;
}

bool atlas_is_empty(const struct atlas *atlas)
{
    return atlas->layer_count == 0;
}

static json_t *details_of(const struct layer *layer)
{
    return json_pack("{s:s, s:o}", "service", layer->service, "file", json_from_text(layer->file_name));
}

/* Returns the step's details. */
static json_t *take_area(struct search *search, const struct layer *layer, const struct area_match *match)
{
    const struct area_destination *destination = &layer->destinations[match->area];
    json_t *details = details_of(layer);

    search->found =
        (struct destination_config){.uri = destination->uri, .name = destination->name, .kind = layer->kind};
    (void)json_object_set_new(details, "area", json_from_text(destination->name));
    return details;
}

static bool try_holding(struct search *search, const struct layer *layer, const struct shape *shape)
{
    struct area_match match;

    if (!boundaries_find(layer->boundaries, shape, &match)) {
        trace_add(search->trace, "boundaries", "outside", details_of(layer),
                  "No area of %s (%s) holds the %s.", layer->file_name, layer->service,
                  shape_name(shape->kind));
        return false;
    }

    json_t *details = take_area(search, layer, &match);
    (void)json_object_set_new(details, "candidates", json_integer((json_int_t)match.candidates));
    if (!match.by_overlap) {
        trace_add(search->trace, "boundaries", "inside", details, "In %s (%s), %s holds the %s%s.",
                  layer->file_name, layer->service, search->found.name, shape_name(shape->kind),
                  match.candidates > 1 ? ", and no smaller area does" : "");
        return true;
    }

    const double percent = round(match.share * 1000) / 10;
    (void)json_object_set_new(details, "overlap_percent", json_real(percent));
    trace_add(search->trace, "boundaries", "overlap", details, "In %s (%s), %s holds %g %% of the %s%s.",
              layer->file_name, layer->service, search->found.name, percent, shape_name(shape->kind),
              match.candidates > 1 ? ", and no other area holds more" : "");
    return true;
}

static bool try_snapping(struct search *search, const struct layer *layer, const struct shape *shape)
{
    const double snap_m = search->atlas->snap_m;
    struct area_match match;

    if (!boundaries_nearest(layer->boundaries, shape, snap_m, &match)) {
        trace_add(search->trace, "snap", "too_far", details_of(layer), "No area of %s (%s) is within %g m.",
                  layer->file_name, layer->service, snap_m);
        return false;
    }

    json_t *details = take_area(search, layer, &match);
    (void)json_object_set_new(details, "distance_m", json_integer(lround(match.distance_m)));
    trace_add(search->trace, "snap", "snapped", details, "In %s (%s), %s is the nearest area, %ld m away.",
              layer->file_name, layer->service, search->found.name, lround(match.distance_m));
    return true;
}

static bool try_service(struct search *search, const char *service, const struct shape *shape,
                        attempt_h *attempt)
{
    for (size_t i = 0; i < search->atlas->layer_count; i++) {
        const struct layer *layer = search->atlas->layers[i];

        if (strcmp(layer->service, service) == 0 && attempt(search, layer, shape))
            return true;
    }
    return false;
}

static bool try_place(struct search *search, const struct route_place *place)
{
    const struct shape *shape = location_shape(place->location);
    const char *source = place->source ? place->source : "the call";
    json_t *details =
        json_pack("{s:s?, s:s?}", "source", place->source, "shape", shape ? shape_name(shape->kind) : NULL);

    if (!shape) {
        trace_add(search->trace, "location", "no_shape", details,
                  "The location from %s has no coordinates, which boundaries need.", source);
        return false;
    }
    trace_add(search->trace, "location", "used", details, "Looking up the %s from %s.",
              shape_name(shape->kind), source);

    for (size_t i = 0; i < search->services.count; i++) {
        const char *service = search->services.urns[i];

        if (i > 0)
            trace_add(search->trace, "service", "fallback",
                      json_pack("{s:o}", "service", json_from_text(service)),
                      "There is no area for %s here; trying %s.", search->services.urns[i - 1], service);
        if (try_service(search, service, shape, try_holding))
            return true;
    }

    return false;
}

bool atlas_find(struct atlas *atlas, const char *service_urn, const struct route_place *place,
                struct trace *trace, struct atlas_match *match)
{
    struct search search = {.atlas = atlas, .trace = trace};

    service_chain_of(&search.services, service_urn);

    const bool found = try_place(&search, place);
    *match = (struct atlas_match){.destination = search.found};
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
            *match = (struct atlas_match){.destination = search.found};
            return true;
        }
    }
    return false;
}
