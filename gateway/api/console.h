/* The console's part of the API. */
#pragma once

#include "api/routes.h"

#define CONSOLE_PAGE_PATH "/console"

enum {
    TILE_ORIGIN_SIZE = 300,
};

struct api_console {
    struct logins *logins;
    struct abandoned *abandoned;
    struct site *site; /* NULL if the page has not been built */
    atomic_uint callback_window_ms;
    pthread_mutex_t lock;
    char tile_origin[TILE_ORIGIN_SIZE];
};

/* Sets api->console. logins_stop() comes before the server stops, and mem_deref() after. */
int api_console_alloc(struct api *api, const struct config *config);

/* From the thread that started the API. */
void api_console_reconfigure(struct api_console *console, const struct config *config);

/* For CONSOLE_PAGE_PATH and all below it. */
void api_serve_console_page(struct api *api, struct http_exchange *exchange);

api_route_h api_log_in;
api_route_h api_log_out;
api_route_h api_poll_console;
api_route_h api_pause;
api_route_h api_claim_call;
api_route_h api_answer_call;
api_route_h api_release_call;
api_route_h api_tell_typing;
api_route_h api_dismiss_call;
api_route_h api_get_boundaries;
