#include "routing/route.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

static const char *const source_names[] = {
    [ROUTE_FROM_BOUNDARIES] = "boundaries",
    [ROUTE_FROM_POLICY] = "policy",
    [ROUTE_FROM_DEFAULT] = "default",
};

static void destroy(void *arg)
{
    struct route *route = arg;

    mem_deref(route->uri);
    mem_deref(route->name);
    json_decref(route->steps);
}

int route_alloc(struct route **routep, const struct destination_config *destination, enum route_source source,
                json_t *steps)
{
    struct route *route = mem_zalloc(sizeof(*route), destroy);

    if (!route) {
        json_decref(steps);
        return ENOMEM;
    }
    route->kind = destination->kind;
    route->source = source;
    route->steps = steps;
    if (str_dup(&route->uri, destination->uri) != 0 ||
        str_dup(&route->name, destination->name ? destination->name : destination->uri) != 0) {
        mem_deref(route);
        return ENOMEM;
    }
    *routep = route;
    return 0;
}

void route_add_step(json_t *steps, const char *kind, const char *result, json_t *details, const char *format,
                    ...)
{
    json_t *step = json_pack("{s:s, s:s}", "kind", kind, "result", result);
    char *text = NULL;
    va_list arguments;

    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        text = NULL;
    va_end(arguments);

    (void)json_object_update_new(step, details);
    (void)json_object_set_new(step, "text", json_from_text(text));
    (void)json_array_append_new(steps, step);
    free(text);
}

int route_to(struct route **routep, const struct destination_config *destination, enum route_source source,
             const struct route *previous, const char *why)
{
    json_t *steps = previous ? json_deep_copy(previous->steps) : json_array();

    route_add_step(steps, source_names[source], previous ? "diverted" : "chosen", NULL, "%s", why);
    return route_alloc(routep, destination, source, steps);
}

json_t *route_to_json(const struct route *route)
{
    /* The steps are copied, since the result goes to other threads. */
    return json_pack("{s:o, s:o, s:s, s:o?}", "uri", json_from_text(route->uri), "name",
                     json_from_text(route->name), "source", source_names[route->source], "steps",
                     json_deep_copy(route->steps));
}
