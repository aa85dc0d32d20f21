/* The listener, its routes, and the configuration as its thread sees it. */
#include <errno.h>
#include <string.h>

#include "web/private.h"
#include "web/turn.h"

enum {
    MAX_BODY_SIZE = 1024,
};

static void destroy_lease(void *arg)
{
    struct web_lease *lease = arg;

    mem_deref(lease->config);
}

static struct web_lease *lend(struct config *config)
{
    struct web_lease *lease = mem_zalloc(sizeof(*lease), destroy_lease);

    if (lease)
        lease->config = mem_ref(config);
    return lease;
}

static void release(void *lease)
{
    mem_deref(lease);
}

const struct web_config *web_edge_config(struct web_edge *edge)
{
    struct web_lease *next = atomic_exchange(&edge->next_lease, NULL);

    if (next) {
        mailbox_post(edge->mailbox, &edge->lease->letter, release, edge->lease);
        edge->lease = next;
    }
    return &edge->lease->config->web;
}

static bool is_proxy(const struct sa *peer, void *edge)
{
    return networks_contain(web_edge_config(edge)->trusted_proxies, peer);
}

static void serve_settings(struct web_edge *edge, struct http_exchange *exchange)
{
    const struct web_config *config = web_edge_config(edge);

    http_respond_json(exchange, 200,
                      json_pack("{s:o, s:b}", "ice_servers", turn_ice_servers(&config->turn), "confirmation",
                                config->sms.url != NULL));
}

static bool allows(struct http_exchange *exchange, const char *method)
{
    if (strcmp(http_method(exchange), method) == 0)
        return true;
    http_set_header(exchange, "Allow", method);
    http_respond_cause(exchange, 405, "wrong-method", "This address does not take that method.");
    return false;
}

static void on_request(struct http_exchange *exchange, void *arg)
{
    struct web_edge *edge = arg;
    const char *path = http_path(exchange);

    if (strcmp(path, "/config.json") == 0) {
        if (allows(exchange, "GET"))
            serve_settings(edge, exchange);
    } else if (strcmp(path, "/confirmations") == 0) {
        if (allows(exchange, "POST"))
            web_serve_confirmation(edge, exchange);
    } else if (strcmp(path, web_flow_options.path) == 0) {
        http_set_header(exchange, "Upgrade", "websocket");
        http_respond_problem(exchange, 426, "This is a WebSocket with the subprotocol sip (RFC 7118).");
    } else if (!site_respond(edge->site, exchange, path, NULL)) {
        http_respond_problem(exchange, 404, "There is no such page. In an emergency, dial 112.");
    }
}

static void on_stopping(void *arg)
{
    struct web_edge *edge = arg;

    edge->is_stopping = true;
    web_tunnels_stop(edge);
    web_pacer_stop(&edge->pacer);
}

static void destroy(void *arg)
{
    struct web_edge *edge = arg;

    mem_deref(edge->server);
    mem_deref(edge->mailbox);
    list_flush(&edge->sending);
    mem_deref(edge->site);
    mem_deref(edge->next_lease);
    mem_deref(edge->lease);
}

static void set_limits(struct web_edge *edge, const struct web_config *config)
{
    const unsigned wanted = (unsigned)config->max_connections;
    const unsigned possible = http_server_limit_connections(edge->server, wanted);

    http_server_limit_strangers(edge->server, (unsigned)config->max_connections_per_address);
    if (possible < wanted)
        log_info(NULL, "the limit on open files allows %u web connections", possible);
}

static int open_server(struct web_edge *edge, const struct web_config *config, struct problem *problem)
{
    const struct http_options options = {
        .address = config->listen,
        .thread_name = "web",
        .requesth = on_request,
        .trusth = is_proxy,
        .stoppingh = on_stopping,
        .arg = edge,
        .credentials = config->credentials,
        .max_body_size = MAX_BODY_SIZE,
        .is_public = true,
        .websocket = &web_flow_options,
    };
    const int err = http_server_open(&edge->server, &options, problem);

    if (!err)
        set_limits(edge, config);
    return err;
}

int web_edge_open(struct web_edge **edgep, struct config *config, const struct web_edge_options *options,
                  struct problem *problem)
{
    struct web_edge *edge = mem_zalloc(sizeof(*edge), destroy);
    struct problem no_pages;

    if (edge)
        edge->lease = lend(config);
    if (!edge || !edge->lease || mailbox_alloc(&edge->mailbox) != 0) {
        mem_deref(edge);
        return problem_set(problem, ENOMEM, "out of memory");
    }
    edge->options = *options;
    if (site_load(&edge->site, "app", &no_pages) != 0)
        log_warning(NULL, "the caller's app is not served: %s", no_pages.text);

    const int err = open_server(edge, &config->web, problem);
    if (err)
        mem_deref(edge);
    else
        *edgep = edge;
    return err;
}

void web_edge_reconfigure(struct web_edge *edge, struct config *config)
{
    const struct credentials *credentials = config->web.credentials;
    struct web_lease *lease = lend(config);

    if (!lease ||
        (credentials && http_server_set_credentials(edge->server, credentials, HTTP_CERTIFICATES_OFF) != 0))
        log_error(NULL, "out of memory: the web listener keeps some of its old settings");
    if (lease)
        mem_deref(atomic_exchange(&edge->next_lease, lease));
    set_limits(edge, &config->web);
}

const struct sa *web_edge_address(const struct web_edge *edge)
{
    return http_server_address(edge->server);
}
