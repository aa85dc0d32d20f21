#include "routing/route.h"

#include <errno.h>

#include "base/libre.h"

static const char *const source_names[] = {
    [ROUTE_FROM_BOUNDARIES] = "boundaries",     [ROUTE_FROM_ECRF] = "ecrf",
    [ROUTE_FROM_FOREST_GUIDE] = "forest-guide", [ROUTE_FROM_POLICY] = "policy",
    [ROUTE_FROM_DEFAULT] = "default",
};

static void destroy(void *arg)
{
    struct route *route = arg;

    mem_deref(route->uri);
    mem_deref(route->name);
    mem_deref(route->trace);
}

int route_alloc(struct route **routep, const struct destination_config *destination, enum route_source source,
                struct trace *trace)
{
    struct route *route = mem_zalloc(sizeof(*route), destroy);

    if (!route)
        return ENOMEM;
    route->kind = destination->kind;
    route->source = source;
    route->trace = mem_ref(trace);
    if (str_dup(&route->uri, destination->uri) != 0 ||
        str_dup(&route->name, destination->name ? destination->name : destination->uri) != 0) {
        mem_deref(route);
        return ENOMEM;
    }
    *routep = route;
    return 0;
}

json_t *route_to_json(const struct route *route)
{
    return json_pack("{s:o, s:o, s:s, s:s, s:o?}", "uri", json_from_text(route->uri), "name",
                     json_from_text(route->name), "kind", destination_kind_name(route->kind), "source",
                     source_names[route->source], "steps", trace_to_json(route->trace));
}
