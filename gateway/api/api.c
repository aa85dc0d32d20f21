/* Checks a request's token and finds its handler. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "api/console.h"
#include "api/tokens.h"
#include "console/logins.h"

#define LOGIN_PATH "/v1/console/login"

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
    {"POST", LOGIN_PATH, api_log_in},
    {"POST", "/v1/console/logout", api_log_out},
    {"GET", "/v1/console/state", api_poll_console},
    {"PUT", "/v1/console/pause", api_pause},
    {"GET", "/v1/console/boundaries", api_get_boundaries},
    {"POST", "/v1/console/calls/{id}/claim", api_claim_call},
    {"POST", "/v1/console/calls/{id}/answer", api_answer_call},
    {"POST", "/v1/console/calls/{id}/release", api_release_call},
    {"POST", "/v1/console/calls/{id}/typing", api_tell_typing},
    {"POST", "/v1/console/calls/{id}/dismiss", api_dismiss_call},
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

static bool is_under(const char *path, const char *folder)
{
    const size_t length = strlen(folder);

    return strncmp(path, folder, length) == 0 && (path[length] == '\0' || path[length] == '/');
}

/* Sets api->asker. The CAD's token opens all but the console's routes, and a call taker's those and calls. */
static bool is_admitted(struct api *api, struct http_exchange *exchange)
{
    const char *path = http_path(exchange);
    const char *authorization = http_authorization(exchange);
    const struct pl token = api_bearer_token(authorization);
    const bool is_of_console = is_under(path, "/v1/console");

    api->asker = (struct session){0};
    if (!is_under(path, "/v1") || strcmp(path, LOGIN_PATH) == 0 ||
        (!is_of_console && api_tokens_admit(api->tokens, authorization)))
        return true;
    if (logins_admit(api->console->logins, &token, &api->asker)) {
        if (is_of_console || is_under(path, "/v1/calls"))
            return true;
        http_respond_problem(exchange, 403, "A call taker's session opens only /v1/calls and /v1/console.");
        return false;
    }

    /* RFC 6750 §3.1: no error code for a request that did not try. */
    http_set_header(exchange, "WWW-Authenticate",
                    authorization[0] ? "Bearer realm=\"ng112\", error=\"invalid_token\""
                                     : "Bearer realm=\"ng112\"");
    http_respond_problem(exchange, 401,
                         is_of_console
                             ? "Log in, and send \"Authorization: Bearer TOKEN\" with the session's token."
                             : "Send \"Authorization: Bearer TOKEN\" with one of the tokens in api.tokens.");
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

    if (is_under(http_path(exchange), CONSOLE_PAGE_PATH)) {
        api_serve_console_page(api, exchange);
        return;
    }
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

    if (api->console)
        logins_stop(api->console->logins);
    mem_deref(api->server);
    mem_deref(api->console);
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

    const int err = api_console_alloc(api, config)
                        ? problem_set(problem, ENOMEM, "out of memory")
                        : http_server_start(&api->server, &config->api.listen, on_request, api, problem);
    if (err)
        mem_deref(api);
    else
        *apip = api;
    return err;
}

void api_reconfigure(struct api *api, const struct config *config)
{
    if (!api)
        return;
    api_tokens_replace(api->tokens, &config->api);
    api_console_reconfigure(api->console, config);
}

const struct sa *api_address(const struct api *api)
{
    return http_server_address(api->server);
}
