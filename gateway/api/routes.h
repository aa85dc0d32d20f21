/* The API's handlers. They run on the edge thread. */
#pragma once

#include "api/api.h"
#include "console/session.h"
#include "http/http.h"

enum {
    API_SIP_THREAD_DEADLINE_MS = 5000,
};

struct api {
    struct journal *journal;
    struct cad *cad;
    struct gateway_status *status;
    const struct command_desk *desk;
    struct api_tokens *tokens;
    struct api_console *console;
    struct http_server *server;
    struct session asker; /* of the request being handled; zeroed for the CAD */
};

/* `id` is what stands for {id} in the route's path. */
typedef void(api_route_h)(struct api *api, struct http_exchange *exchange, const struct pl *id);

api_route_h api_get_health;
api_route_h api_get_readiness;
api_route_h api_get_metrics;
api_route_h api_list_calls;
api_route_h api_get_call;
api_route_h api_list_events;
api_route_h api_request_msd;
api_route_h api_request_location;
api_route_h api_send_message;
api_route_h api_call_back;
api_route_h api_hang_up;
api_route_h api_list_destinations;
api_route_h api_get_destination;
api_route_h api_put_override;
api_route_h api_delete_override;

/* Copies a call's id from the path, or responds with 404 and returns false. */
bool api_name_call(char call_id[JOURNAL_CALL_ID_SIZE], struct http_exchange *exchange, const struct pl *id);

/* Wakes the server that is its argument. From any thread. */
void api_wake(void *server);

/* The value, if `argument` is "name=value". */
const char *api_value_of(const char *argument, const char *name);
int api_read_wait(uint32_t *wait_msp, const char *text, struct problem *problem);

/* The request's body, or NULL after responding with 400. */
json_t *api_read_object(struct http_exchange *exchange, const char *example);

/* Responds with the command's outcome once there is one, and releases it. `command` may be NULL. */
void api_await_command(struct http_exchange *exchange, struct command *command);

/* Its two halves, as a struct http_work has them. */
void api_pass_outcome(struct http_exchange *exchange, bool overdue, void *command);
void api_release_command(void *command);
