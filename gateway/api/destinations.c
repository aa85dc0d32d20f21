/* The routes that show destinations, and close, divert and reopen them. */
#include "api/routes.h"

/* `name` may be NULL. It takes over the request's override. */
static void send_command(struct api *api, struct http_exchange *exchange, const struct pl *name,
                         struct destinations_request request)
{
    struct command *command = NULL;

    request.name = name ? json_from_bytes(name->p, name->l) : NULL;

    /* Someone who writes ?duration_s=60 must not close a PSAP for good. */
    const bool has_query = http_argument(exchange, 0) != NULL;
    if (!has_query && (!name || request.name))
        command = command_send(api->desk, &(struct command){.kind = COMMAND_DESTINATIONS,
                                                            .destinations = request,
                                                            .wake = api_wake,
                                                            .wake_arg = http_server_of(exchange)});
    if (command) {
        api_await_command(exchange, command);
        return;
    }
    json_decref(request.name);
    json_decref(request.override);
    if (has_query)
        http_respond_problem(exchange, 400, "This route takes no parameters.");
    else
        http_respond_problem(exchange, 503, "Out of memory.");
}

void api_list_destinations(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    (void)id;
    send_command(api, exchange, NULL, (struct destinations_request){.action = DESTINATIONS_SHOW});
}

void api_get_destination(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, (struct destinations_request){.action = DESTINATIONS_SHOW});
}

void api_put_override(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    json_t *override = api_read_object(exchange, "{\"state\": \"closed\"}");

    if (override)
        send_command(api, exchange, id,
                     (struct destinations_request){.action = DESTINATIONS_OVERRIDE, .override = override});
}

void api_delete_override(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, (struct destinations_request){.action = DESTINATIONS_RESTORE});
}
