/* The routes that show destinations, and close, divert and reopen them. */
#include "api/routes.h"

static void resume(struct http_exchange *exchange, bool overdue, void *command)
{
    const struct command_outcome *outcome = command_outcome(command);

    if (outcome && outcome->cause)
        http_respond_cause(exchange, outcome->status, outcome->cause, outcome->detail);
    else if (outcome)
        http_respond_json(exchange, outcome->status, json_incref(outcome->body));
    else if (overdue)
        http_respond_problem(exchange, 503, "The gateway is too busy to confirm the command.");
}

static void release(void *command)
{
    command_release(command);
}

static void wake(void *server)
{
    http_server_wake(server);
}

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
                                                            .wake = wake,
                                                            .wake_arg = http_server_of(exchange)});
    if (command) {
        http_defer(exchange, &(struct http_work){resume, release, command}, API_SIP_THREAD_DEADLINE_MS);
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
    const struct pl body = http_body(exchange);
    json_error_t error;
    json_t *override =
        json_loadb(body.l ? body.p : "", body.l, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    char detail[sizeof(error.text) + 128];

    if (json_is_object(override)) {
        send_command(api, exchange, id,
                     (struct destinations_request){.action = DESTINATIONS_OVERRIDE, .override = override});
        return;
    }
    (void)re_snprintf(detail, sizeof(detail),
                      "The body must be a JSON object like {\"state\": \"closed\"}%s%s.",
                      override ? "" : ": ", override ? "" : error.text);
    json_decref(override);
    http_respond_cause(exchange, 400, "bad-json", detail);
}

void api_delete_override(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    send_command(api, exchange, id, (struct destinations_request){.action = DESTINATIONS_RESTORE});
}
