#include "routing/router.h"

#include <errno.h>

struct router {
    struct config *config;
    struct atlas *atlas;
};

struct route_search {
    struct tmr timer;
    struct route *route;
    route_found_h *foundh;
    void *arg;
};

static void destroy(void *arg)
{
    struct router *router = arg;

    mem_deref(router->atlas);
    mem_deref(router->config);
}

int router_alloc(struct router **routerp, struct config *config, struct atlas *atlas,
                 struct resolver *resolver, struct fetcher *fetcher)
{
    (void)resolver;
    (void)fetcher;
    *routerp = mem_zalloc(sizeof(**routerp), destroy);
    if (!*routerp)
        return ENOMEM;
    router_reconfigure(*routerp, config, atlas);
    return 0;
}

void router_reconfigure(struct router *router, struct config *config, struct atlas *atlas)
{
    struct router old = *router;

    *router = (struct router){mem_ref(config), mem_ref(atlas)};
    destroy(&old);
}

static int find(struct route **routep, struct router *router, const struct route_question *question)
{
    const bool empty = atlas_is_empty(router->atlas);
    struct atlas_match match;

    if (empty)
        trace_add(question->trace, "boundaries", "none", NULL, "No boundaries are configured.");
    else if (question->place_count == 0)
        trace_add(question->trace, "location", "none", NULL, "There is no location to route by.");

    for (size_t i = 0; !empty && i < question->place_count; i++) {
        if (atlas_find(router->atlas, question->service_urn, &question->places[i], question->trace, &match) ||
            atlas_snap(router->atlas, question->service_urn, &question->places[i], question->trace, &match))
            return route_alloc(routep, &match.destination, ROUTE_FROM_BOUNDARIES, question->trace);
    }
    trace_add(question->trace, "default", "chosen", NULL, "The call goes to the default destination.");
    return route_alloc(routep, &router->config->routing.fallback, ROUTE_FROM_DEFAULT, question->trace);
}

static void destroy_search(void *arg)
{
    struct route_search *search = arg;

    tmr_cancel(&search->timer);
    mem_deref(search->route);
}

static void on_found(void *arg)
{
    struct route_search *search = arg;
    struct route *route = mem_ref(search->route);

    search->foundh(route, search->arg);
    mem_deref(route);
}

int router_search(struct route_search **searchp, struct router *router, const struct route_question *question,
                  route_found_h *foundh, void *arg)
{
    struct route_search *search = mem_zalloc(sizeof(*search), destroy_search);

    if (!search)
        return ENOMEM;
    *search = (struct route_search){.foundh = foundh, .arg = arg};
    (void)find(&search->route, router, question);
    tmr_start(&search->timer, 0, on_found, search);
    *searchp = search;
    return 0;
}
