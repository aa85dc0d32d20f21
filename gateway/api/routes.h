/* The API's handlers. They run on the edge thread. */
#pragma once

#include "api/api.h"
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
    struct http_server *server;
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
api_route_h api_call_back;
api_route_h api_hang_up;
api_route_h api_list_destinations;
api_route_h api_get_destination;
api_route_h api_put_override;
api_route_h api_delete_override;

/* Copies a call's id from the path, or responds with 404 and returns false. */
bool api_name_call(char call_id[JOURNAL_CALL_ID_SIZE], struct http_exchange *exchange, const struct pl *id);
