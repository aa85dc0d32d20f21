#include "routing/router.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "ecrf/service.h"
#include "routing/layer.h"
#include "routing/route.h"

struct router {
    struct layer **layers;
    size_t layer_count;
    double snap_m;
    struct destination_config fallback; /* its texts are the router's own */
};

/* One call's way through the layers. */
struct search {
    const struct router *router;
    struct service_chain services;
    json_t *steps;
    struct destination_config found;
};

/* Asks one layer, and records the step. */
typedef bool(attempt_h)(struct search *search, const struct layer *layer, const struct shape *shape);

static void destroy(void *arg)
{
    struct router *router = arg;

    for (size_t i = 0; i < router->layer_count; i++)
        mem_deref(router->layers[i]);
    mem_deref(router->layers);
    mem_deref((void *)router->fallback.uri);
    mem_deref((void *)router->fallback.name);
}

/* A file that serves several services is held once. */
static struct boundaries *loaded_before(const struct router *router, const struct routing_config *config,
                                        size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (router->layers[i] && strcmp(config->boundaries[i].file, config->boundaries[index].file) == 0)
            return router->layers[i]->boundaries;
    }
    return NULL;
}

/* Goes on after a mistake, so that one run reports them all. */
static int load_layers(struct router *router, const struct routing_config *config, config_remark_h *remarkh,
                       void *arg)
{
    int first_err = 0;

    router->layers = mem_zalloc(config->boundaries_count * sizeof(void *), NULL);
    if (!router->layers)
        return ENOMEM;
    router->layer_count = config->boundaries_count;
    for (size_t i = 0; i < router->layer_count; i++) {
        const int err = layer_alloc(&router->layers[i], &config->boundaries[i],
                                    loaded_before(router, config, i), remarkh, arg);

        first_err = first_err ? first_err : err;
    }
    for (size_t i = 0; !first_err && i < router->layer_count; i++)
        boundaries_drop_properties(router->layers[i]->boundaries);
    return first_err;
}

int router_alloc(struct router **routerp, const struct routing_config *config, config_remark_h *remarkh,
                 void *arg)
{
    struct router *router = mem_zalloc(sizeof(*router), destroy);

    if (!router)
        return ENOMEM;
    router->snap_m = config->snap_m;
    router->fallback.kind = config->fallback.kind;

    int err = str_dup((char **)&router->fallback.uri, config->fallback.uri);
    if (!err && config->fallback.name)
        err = str_dup((char **)&router->fallback.name, config->fallback.name);
    if (!err)
        err = load_layers(router, config, remarkh, arg);
    if (err)
        mem_deref(router);
    else
        *routerp = router;
    return err;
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
        route_add_step(search->steps, "boundaries", "outside", details_of(layer),
                       "No area of %s (%s) holds the %s.", layer->file_name, layer->service,
                       shape_name(shape->kind));
        return false;
    }

    json_t *details = take_area(search, layer, &match);
    (void)json_object_set_new(details, "candidates", json_integer((json_int_t)match.candidates));
    if (!match.by_overlap) {
        route_add_step(search->steps, "boundaries", "inside", details, "In %s (%s), %s holds the %s%s.",
                       layer->file_name, layer->service, search->found.name, shape_name(shape->kind),
                       match.candidates > 1 ? ", and no smaller area does" : "");
        return true;
    }

    const double percent = round(match.share * 1000) / 10;
    (void)json_object_set_new(details, "overlap_percent", json_real(percent));
    route_add_step(search->steps, "boundaries", "overlap", details, "In %s (%s), %s holds %g %% of the %s%s.",
                   layer->file_name, layer->service, search->found.name, percent, shape_name(shape->kind),
                   match.candidates > 1 ? ", and no other area holds more" : "");
    return true;
}

static bool try_snapping(struct search *search, const struct layer *layer, const struct shape *shape)
{
    const double snap_m = search->router->snap_m;
    struct area_match match;

    if (!boundaries_nearest(layer->boundaries, shape, snap_m, &match)) {
        route_add_step(search->steps, "snap", "too_far", details_of(layer),
                       "No area of %s (%s) is within %g m.", layer->file_name, layer->service, snap_m);
        return false;
    }

    json_t *details = take_area(search, layer, &match);
    (void)json_object_set_new(details, "distance_m", json_integer(lround(match.distance_m)));
    route_add_step(search->steps, "snap", "snapped", details,
                   "In %s (%s), %s is the nearest area, %ld m away.", layer->file_name, layer->service,
                   search->found.name, lround(match.distance_m));
    return true;
}

static bool try_service(struct search *search, const char *service, const struct shape *shape,
                        attempt_h *attempt)
{
    for (size_t i = 0; i < search->router->layer_count; i++) {
        const struct layer *layer = search->router->layers[i];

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
        route_add_step(search->steps, "location", "no_shape", details,
                       "The location from %s has no coordinates, which boundaries need.", source);
        return false;
    }
    route_add_step(search->steps, "location", "used", details, "Looking up the %s from %s.",
                   shape_name(shape->kind), source);

    for (size_t i = 0; i < search->services.count; i++) {
        const char *service = search->services.urns[i];

        if (i > 0)
            route_add_step(search->steps, "service", "fallback",
                           json_pack("{s:o}", "service", json_from_text(service)),
                           "There is no area for %s here; trying %s.", search->services.urns[i - 1], service);
        if (try_service(search, service, shape, try_holding))
            return true;
    }

    /* Only now: the general service of the right area beats a specific one across the border. */
    for (size_t i = 0; search->router->snap_m > 0 && i < search->services.count; i++) {
        if (try_service(search, search->services.urns[i], shape, try_snapping))
            return true;
    }
    return false;
}

int router_route(struct route **routep, struct router *router, const char *service_urn,
                 const struct route_place *places, size_t count)
{
    struct search search = {.router = router, .steps = json_array()};

    service_chain_of(&search.services, service_urn);
    if (router->layer_count == 0)
        route_add_step(search.steps, "boundaries", "none", NULL, "No boundaries are configured.");
    else if (count == 0)
        route_add_step(search.steps, "location", "none", NULL, "There is no location to route by.");

    for (size_t i = 0; router->layer_count > 0 && i < count; i++) {
        if (try_place(&search, &places[i]))
            return route_alloc(routep, &search.found, ROUTE_FROM_BOUNDARIES, search.steps);
    }
    route_add_step(search.steps, "default", "chosen", NULL, "The call goes to the default destination.");
    return route_alloc(routep, &router->fallback, ROUTE_FROM_DEFAULT, search.steps);
}
