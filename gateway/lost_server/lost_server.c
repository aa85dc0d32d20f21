/* The two threads, and the order in which requests are answered. */
#include "lost_server/lost_server.h"

#include <errno.h>
#include <semaphore.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/thread.h"
#include "lost_server/inquiry.h"
#include "lost_server/throttle.h"

enum {
    MAX_REQUEST_SIZE = 128 * 1024,
    RESTART_PAUSE_MS = 100,
};

struct lost_server {
    struct http_server *http;
    struct throttle *throttle;
    struct mailbox *mailbox;
    pthread_t thread;
    bool running;
    sem_t started;
    int start_error;
    struct letter stop;

    /* The answering thread's. */
    struct lost_desk desk;
    struct resolver *resolver;
    struct fetcher *fetcher;
    struct list strangers; /* their errands, which wait */
    struct letter turn;    /* under way while any does */
};

/* One at a time, each behind all letters that have come since: a known client waits for one at most. */
static void serve_stranger(void *arg)
{
    struct lost_server *server = arg;
    struct errand *errand = server->strangers.head->data;

    list_unlink(&errand->link);
    lost_desk_serve(&server->desk, errand);
    if (server->strangers.head)
        mailbox_post(server->mailbox, &server->turn, serve_stranger, server);
}

static void on_errand(void *arg)
{
    struct errand *errand = arg;
    struct lost_server *server = errand->receiver;

    if (!errand->from_stranger) {
        lost_desk_serve(&server->desk, errand);
        return;
    }
    if (!server->strangers.head)
        mailbox_post(server->mailbox, &server->turn, serve_stranger, server);
    list_append(&server->strangers, &errand->link, errand);
}

static void apply_edition(struct lost_server *server, struct edition *edition)
{
    throttle_configure(server->throttle, edition->trusted, edition->rate, edition->total_rate);
    resolver_set_servers(server->resolver, edition->dns, edition->dns_count);
    fetcher_configure(server->fetcher, server->resolver, edition->credentials);
    lost_client_configure(server->desk.client, &edition->client_settings);
    shelf_drop_labels(server->desk.shelf);
}

static void on_edition(void *arg)
{
    struct edition *edition = arg;
    struct lost_server *server = edition->server;

    apply_edition(server, edition);
    mem_deref(server->desk.edition);
    server->desk.edition = edition;
}

static int open_desk(struct lost_server *server)
{
    struct edition *edition = server->desk.edition;
    int err = sip_loop_init_thread();

    if (!err)
        err = resolver_alloc(&server->resolver, edition->dns, edition->dns_count);
    if (!err)
        err = fetcher_alloc(&server->fetcher);
    if (!err)
        err = lost_client_alloc(&server->desk.client, server->resolver, server->fetcher);
    if (!err)
        err = shelf_alloc(&server->desk.shelf);
    if (!err)
        err = mailbox_alloc(&server->mailbox);
    if (!err)
        apply_edition(server, edition);
    return err;
}

static void *run(void *arg)
{
    struct lost_server *server = arg;

    server->start_error = open_desk(server);
    (void)sem_post(&server->started);
    for (int err = server->start_error ? 0 : re_main(NULL); err; err = re_main(NULL)) {
        log_error(NULL, "the LoST server's loop failed and starts again: %m", err);
        sys_msleep(RESTART_PAUSE_MS);
    }
    mem_deref(server->mailbox);
    list_flush(&server->desk.waiting);
    mem_deref(server->desk.shelf);
    mem_deref(server->desk.client);
    mem_deref(server->fetcher);
    mem_deref(server->resolver);
    re_thread_close();
    return NULL;
}

static bool trusts(const struct sa *peer, void *arg)
{
    struct lost_server *server = arg;

    return throttle_trusts(server->throttle, peer);
}

/* On the HTTP thread. Clients find the URL by U-NAPTR or by hand, so any path will do. */
static void on_request(struct http_exchange *exchange, void *arg)
{
    struct lost_server *server = arg;

    if (http_peer_is_stranger(exchange) &&
        !throttle_admits(server->throttle, http_peer_key(exchange), clock_monotonic_us())) {
        http_set_header(exchange, "Retry-After", "1");
        http_respond_problem(exchange, 429, "Clients without a certificate may not ask this often.");
        return;
    }
    if (strcmp(http_method(exchange), "POST") != 0) {
        http_set_header(exchange, "Allow", "POST");
        http_respond_problem(exchange, 405, "This is a LoST server (RFC 5222), which takes POST.");
        return;
    }

    struct errand *errand = errand_open(exchange);
    if (!errand) {
        http_respond_problem(exchange, 503, "Out of memory.");
        return;
    }
    errand->receiver = server;
    mailbox_post(server->mailbox, &errand->letter, on_errand, errand);
}

static void on_stop(void *unused)
{
    (void)unused;
    re_cancel();
}

static void destroy(void *arg)
{
    struct lost_server *server = arg;

    /* First, so that no one posts any more. */
    mem_deref(server->http);
    if (server->running) {
        if (!server->start_error)
            mailbox_post(server->mailbox, &server->stop, on_stop, NULL);
        (void)pthread_join(server->thread, NULL);
    }
    mem_deref(server->desk.edition);
    mem_deref(server->throttle);
    (void)sem_destroy(&server->started);
}

static int start_answering(struct lost_server *server, const struct config *config, struct atlas *atlas)
{
    int err = throttle_alloc(&server->throttle);

    if (!err)
        err = edition_alloc(&server->desk.edition, config, atlas);
    if (!err)
        err = thread_start(&server->thread, "lost", run, server);
    if (err)
        return err;
    server->running = true;
    while (sem_wait(&server->started) != 0)
        continue;
    return server->start_error;
}

/* The system's roots would vouch for anyone who owns a web site. */
static enum http_client_certificates certificates_of(const struct config *config)
{
    return config->routing.ca ? config->lost_server.client_certificates : HTTP_CERTIFICATES_OFF;
}

static int start_listening(struct lost_server *server, const struct config *config, struct problem *problem)
{
    const struct lost_server_config *own = &config->lost_server;
    const struct http_options options = {
        .address = own->listen,
        .thread_name = "lost-edge",
        .requesth = on_request,
        .trusth = trusts,
        .arg = server,
        .credentials = own->tls ? config->tls.credentials : NULL,
        .client_certificates = certificates_of(config),
        .max_body_size = MAX_REQUEST_SIZE,
        .keeps_alive_for_post = true,
        .max_connections_of_stranger = (unsigned)own->strangers.connections,
    };
    const int err = http_server_open(&server->http, &options, problem);

    if (!err)
        log_info(NULL, "the LoST server %s listens on %s://%J", own->source, own->tls ? "https" : "http",
                 http_server_address(server->http));
    return err;
}

int lost_server_start(struct lost_server **serverp, struct config *config, struct atlas *atlas,
                      struct problem *problem)
{
    *serverp = NULL;
    if (sa_af(&config->lost_server.listen) == AF_UNSPEC)
        return 0;

    struct lost_server *server = mem_zalloc(sizeof(*server), destroy);
    if (!server)
        return problem_set(problem, ENOMEM, "out of memory");
    (void)sem_init(&server->started, 0, 0);

    int err = start_answering(server, config, atlas);
    if (err)
        problem_set(problem, err, "cannot start the LoST server: %s", strerror(err));
    else
        err = start_listening(server, config, problem);
    if (err)
        mem_deref(server);
    else
        *serverp = server;
    return err;
}

void lost_server_reconfigure(struct lost_server *server, struct config *config, struct atlas *atlas)
{
    const struct lost_server_config *own = &config->lost_server;
    struct edition *edition = NULL;

    if (!server)
        return;

    const int err = edition_alloc(&edition, config, atlas);
    if (err) {
        log_error(NULL, "the LoST server keeps its old boundaries and settings: %s",
                  err == ENOENT ? "lost_server.listen is gone, and only a restart stops it" : strerror(err));
        return;
    }
    edition->server = server;
    mailbox_post(server->mailbox, &edition->letter, on_edition, edition);

    http_server_limit_strangers(server->http, (unsigned)own->strangers.connections);
    if (own->tls != http_server_has_tls(server->http))
        log_warning(NULL, "the LoST server needs a restart to turn TLS %s", own->tls ? "on" : "off");
    else if (own->tls &&
             http_server_set_credentials(server->http, config->tls.credentials, certificates_of(config)))
        log_error(NULL, "the LoST server keeps its old certificate: out of memory");
}

const struct sa *lost_server_address(const struct lost_server *server)
{
    return http_server_address(server->http);
}
