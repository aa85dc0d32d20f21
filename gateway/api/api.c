/* Checks a request's token and finds its handler. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "api/routes.h"
#include "api/tokens.h"

static const struct route {
    const char *method;
    const char *path;
    api_route_h *handle;
} routes[] = {
    {"GET", "/healthz", api_get_health},
    {"GET", "/readyz", api_get_readiness},
    {"GET", "/metrics", api_get_metrics},
    {"GET", "/v1/calls", api_list_calls},
    {"GET", "/v1/calls/{id}", api_get_call},
    {"GET", "/v1/calls/{id}/events", api_list_events},
    {"POST", "/v1/calls/{id}/msd-requests", api_request_msd},
    {"POST", "/v1/calls/{id}/location-requests", api_request_location},
    {"POST", "/v1/calls/{id}/messages", api_send_message},
    {"POST", "/v1/calls/{id}/callback", api_call_back},
    {"POST", "/v1/calls/{id}/hangup", api_hang_up},
    {"GET", "/v1/destinations", api_list_destinations},
    {"GET", "/v1/destinations/{id}", api_get_destination},
    {"PUT", "/v1/destinations/{id}/override", api_put_override},
    {"DELETE", "/v1/destinations/{id}/override", api_delete_override},
};

static bool matches(const char *pattern, const char *path, struct pl *id)
{
    static const char placeholder[] = "{id}";
    const char *hole = strstr(pattern, placeholder);

    if (!hole)
        return strcmp(pattern, path) == 0;

    const size_t before = (size_t)(hole - pattern);
    if (strncmp(pattern, path, before) != 0)
        return false;
    *id = (struct pl){.p = path + before, .l = strcspn(path + before, "/")};
    return id->l > 0 && strcmp(hole + strlen(placeholder), id->p + id->l) == 0;
}

static bool is_admitted(const struct api *api, struct http_exchange *exchange)
{
    const char *path = http_path(exchange);
    const char *authorization = http_authorization(exchange);
    const bool guarded = strcmp(path, "/v1") == 0 || strncmp(path, "/v1/", strlen("/v1/")) == 0;

    if (!guarded || api_tokens_admit(api->tokens, authorization))
        return true;

    /* RFC 6750 §3.1: no error code for a request that did not try. */
    http_set_header(exchange, "WWW-Authenticate",
                    authorization[0] ? "Bearer realm=\"ng112\", error=\"invalid_token\""
                                     : "Bearer realm=\"ng112\"");
    http_respond_problem(exchange, 401,
                         "Send \"Authorization: Bearer TOKEN\" with one of the tokens in api.tokens.");
    return false;
}

/* `first` is the first route with the request's path. */
static void refuse_method(struct http_exchange *exchange, const struct route *first)
{
    /* A header's value must outlive its exchange, and a path's never changes. */
    static _Thread_local char allow_headers[ARRAY_SIZE(routes)]
                                           [sizeof("GET, HEAD, POST, PUT, PATCH, DELETE")];
    char *allow = allow_headers[first - routes];
    char methods[sizeof(allow_headers[0]) + 16] = "";
    int allow_length = 0, methods_length = 0;

    for (const struct route *route = first; route < routes + ARRAY_SIZE(routes); route++) {
        if (strcmp(route->path, first->path) != 0)
            continue;
        allow_length += sprintf(allow + allow_length, "%s%s%s", route == first ? "" : ", ", route->method,
                                strcmp(route->method, "GET") == 0 ? ", HEAD" : "");
        methods_length +=
            sprintf(methods + methods_length, "%s%s", route == first ? "" : " or ", route->method);
    }
    http_set_header(exchange, "Allow", allow);
    http_respond_problem(exchange, 405, "This path takes %s, not %s.", methods, http_method(exchange));
}

static void on_request(struct http_exchange *exchange, void *arg)
{
    struct api *api = arg;
    const struct route *first = NULL;

    if (!is_admitted(api, exchange))
        return;
    for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
        struct pl id = PL_INIT;

        if (!matches(routes[i].path, http_path(exchange), &id))
            continue;
        if (strcmp(routes[i].method, http_method(exchange)) == 0) {
            routes[i].handle(api, exchange, &id);
            return;
        }
        if (!first)
            first = &routes[i];
    }
    if (first)
        refuse_method(exchange, first);
    else
        http_respond_problem(exchange, 404, "There is no such path. Calls are under /v1/calls.");
}

static void destroy(void *arg)
{
    struct api *api = arg;

    mem_deref(api->server);
    mem_deref(api->tokens);
}

int api_start(struct api **apip, const struct config *config, struct journal *journal, struct cad *cad,
              struct gateway_status *status, const struct command_desk *desk, struct problem *problem)
{
    struct api *api = mem_zalloc(sizeof(*api), destroy);

    if (!api || api_tokens_alloc(&api->tokens, &config->api)) {
        mem_deref(api);
        return problem_set(problem, ENOMEM, "out of memory");
    }
    api->journal = journal;
    api->cad = cad;
    api->status = status;
    api->desk = desk;

    const int err = http_server_start(&api->server, &config->api.listen, on_request, api, problem);
    if (err)
        mem_deref(api);
    else
        *apip = api;
    return err;
}

void api_reconfigure(struct api *api, const struct config *config)
{
    if (api)
        api_tokens_replace(api->tokens, &config->api);
}

const struct sa *api_address(const struct api *api)
{
    return http_server_address(api->server);
}
