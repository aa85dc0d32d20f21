/* The life of the console's part of the API, and its page. */
#include "api/console.h"

#include <errno.h>
#include <string.h>

#include "base/log.h"
#include "console/abandoned.h"
#include "console/logins.h"
#include "http/site.h"

static void on_checked(void *arg)
{
    const struct api *api = arg;

    http_server_wake(api->server);
}

static void on_session_ended(const struct session *session, void *arg)
{
    const struct api *api = arg;

    /* With no one to wake, the command is the SIP thread's alone. */
    (void)command_send(api->desk,
                       &(struct command){.kind = COMMAND_CONSOLE,
                                         .console = {.action = CONSOLE_LEAVE, .session = *session}});
}

static void destroy(void *arg)
{
    struct api_console *console = arg;

    mem_deref(console->logins);
    mem_deref(console->abandoned);
    mem_deref(console->site);
    pthread_mutex_destroy(&console->lock);
}

int api_console_alloc(struct api *api, const struct config *config)
{
    static const struct login_handlers handlers = {on_checked, on_session_ended};
    struct api_console *console = mem_zalloc(sizeof(*console), destroy);
    struct problem problem;

    if (!console)
        return ENOMEM;
    pthread_mutex_init(&console->lock, NULL);
    if (logins_alloc(&console->logins, &config->console, &handlers, api) != 0 ||
        abandoned_alloc(&console->abandoned, api->journal, config->data_dir) != 0) {
        mem_deref(console);
        return ENOMEM;
    }
    if (site_load(&console->site, "console", &problem) != 0 && config->console.takes_calls)
        log_warning(NULL, "the console has no page: %s", problem.text);
    api_console_reconfigure(console, config);
    api->console = console;
    return 0;
}

void api_console_reconfigure(struct api_console *console, const struct config *config)
{
    const char *origin = config->console.tiles.origin;

    logins_reconfigure(console->logins, &config->console);
    atomic_store(&console->callback_window_ms, config->sip.callback_window_ms);
    pthread_mutex_lock(&console->lock);
    str_ncpy(console->tile_origin, origin ? origin : "", sizeof(console->tile_origin));
    pthread_mutex_unlock(&console->lock);
}

void api_serve_console_page(struct api *api, struct http_exchange *exchange)
{
    struct api_console *console = api->console;
    const char *path = http_path(exchange) + strlen(CONSOLE_PAGE_PATH);
    char origin[TILE_ORIGIN_SIZE];

    pthread_mutex_lock(&console->lock);
    memcpy(origin, console->tile_origin, sizeof(origin));
    pthread_mutex_unlock(&console->lock);

    if (strcmp(http_method(exchange), "GET") != 0) {
        http_set_header(exchange, "Allow", "GET, HEAD");
        http_respond_problem(exchange, 405, "This path takes GET, not %s.", http_method(exchange));
    } else if (path[0] == '\0') {
        http_set_header(exchange, "Location", "console/"); /* relative, for a proxy that adds a prefix */
        http_respond(exchange, 302, "text/plain", "", 0);
    } else if (!site_respond(console->site, exchange, path,
                             &(struct site_sources){.images = origin[0] ? origin : NULL})) {
        http_respond_problem(exchange, 404,
                             console->site ? "The console has no such file."
                                           : "The console's page is not installed beside the gateway.");
    }
}
