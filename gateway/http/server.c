/* The edge thread, its loop and the listening socket. */
#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/log.h"
#include "base/thread.h"
#include "http/private.h"

enum {
    BACKLOG = 1024,
    PAUSE_MS = 100,
    ACCEPTS_AT_ONCE = 16,
    PUBLIC_NICENESS = 5,
    WEBSOCKET_READ_SIZE = 2048, /* each connection keeps a buffer of this size */
    WEBSOCKET_WRITE_SIZE = 64 * 1024,
};

/* Proxies close a WebSocket that has been silent for a minute. */
static const lws_retry_bo_t pings = {.secs_since_valid_ping = 45, .secs_since_valid_hangup = 120};

static void on_arrival(uv_poll_t *arrivals, int status, int events);

static void on_pause_over(uv_timer_t *pause)
{
    struct http_server *server = pause->loop->data;

    (void)uv_poll_start(&server->arrivals, UV_READABLE, on_arrival);
}

int http_lift_socket(int socket)
{
    const int lifted = fcntl(socket, F_DUPFD_CLOEXEC, getdtablesize() / 2);

    (void)close(socket);
    return lifted;
}

static void adopt(struct http_server *server, int socket, struct sa *peer)
{
    const int on = 1;

    http_unmap_address(peer);
    if (!http_make_room(server, peer)) {
        (void)close(socket);
        return;
    }
    socket = server->options.is_public ? http_lift_socket(socket) : socket;
    if (socket < 0)
        return;
    (void)setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));

    /* If this fails it closes the socket. */
    struct lws *connection = lws_adopt_socket_vhost(server->vhost, socket);
    if (connection && http_exchange_alloc(server, connection, peer))
        lws_set_timeout(connection, PENDING_TIMEOUT_KILLED_BY_PARENT, LWS_TO_KILL_SYNC);
}

static void on_arrival(uv_poll_t *arrivals, int status, int events)
{
    struct http_server *server = arrivals->loop->data;

    (void)status;
    (void)events;
    for (int i = 0; i < ACCEPTS_AT_ONCE; i++) {
        struct sa peer = {.len = sizeof(peer.u)};
        const int socket = accept4(server->listener, &peer.u.sa, &peer.len, SOCK_NONBLOCK | SOCK_CLOEXEC);

        if (socket >= 0) {
            adopt(server, socket, &peer);
            continue;
        }
        /* Out of descriptors, the listener stays readable and the loop would spin. */
        if (errno != EAGAIN && errno != ECONNABORTED) {
            (void)uv_poll_stop(arrivals);
            (void)uv_timer_start(&server->pause, on_pause_over, PAUSE_MS, 0);
        }
        return;
    }
}

static void on_bell(uv_async_t *bell)
{
    struct http_server *server = bell->loop->data;

    if (server->stopping) {
        uv_stop(&server->loop);
        return;
    }
    http_tls_refresh(server);
    http_resume_deferred(server);
}

static void *run(void *arg)
{
    struct http_server *server = arg;

    /* On Linux this holds for the calling thread alone. */
    if (server->options.is_public)
        (void)setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + PUBLIC_NICENESS);
    (void)uv_run(&server->loop, UV_RUN_DEFAULT);
    return NULL;
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void close_loop(struct http_server *server)
{
    /* First the work, since it may ring the bell until it is released. */
    while (server->deferred.head)
        http_release_work(server->deferred.head->data);
    if (server->options.stoppingh)
        server->options.stoppingh(server->options.arg);
    (void)uv_poll_stop(&server->arrivals);
    (void)uv_timer_stop(&server->pause);
    (void)uv_timer_stop(&server->deadlines);
    uv_unref((uv_handle_t *)&server->bell);

    /* On a loop of ours, libwebsockets closes its handles at the first call and frees itself at the second.
     */
    lws_context_destroy(server->context);
    (void)uv_run(&server->loop, UV_RUN_DEFAULT);
    lws_context_destroy(server->context);

    uv_walk(&server->loop, close_handle, NULL);
    (void)uv_run(&server->loop, UV_RUN_DEFAULT);
    (void)uv_loop_close(&server->loop);
}

static void destroy(void *arg)
{
    struct http_server *server = arg;

    if (server->running) {
        server->stopping = true;
        http_server_wake(server);
        (void)pthread_join(server->thread, NULL);
    }
    if (server->has_loop)
        close_loop(server);
    if (server->listener >= 0)
        (void)close(server->listener);
    mem_deref(server->next_tls);
    SSL_CTX_free(server->tls);
}

/* Our own socket, since libwebsockets would not say why it cannot listen. */
static int open_listener(struct http_server *server, struct problem *problem)
{
    struct sa *address = &server->options.address;
    const int on = 1;
    char text[64];

    (void)re_snprintf(text, sizeof(text), "%J", address);
    server->listener = socket(sa_af(address), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (server->listener < 0 ||
        setsockopt(server->listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) != 0 ||
        bind(server->listener, &address->u.sa, address->len) != 0 || listen(server->listener, BACKLOG) != 0 ||
        getsockname(server->listener, &address->u.sa, &address->len) != 0) {
        const int err = errno;

        return problem_set(problem, err, "cannot listen for HTTP on %s: %s", text, strerror(err));
    }
    return 0;
}

static int open_loop(struct http_server *server, struct problem *problem)
{
    int result = uv_loop_init(&server->loop);

    server->loop.data = server;
    if (!result)
        result = uv_async_init(&server->loop, &server->bell, on_bell);
    if (!result)
        result = uv_poll_init_socket(&server->loop, &server->arrivals, server->listener);
    if (result)
        return problem_set(problem, -result, "cannot start the HTTP server: %s", uv_strerror(result));
    (void)uv_timer_init(&server->loop, &server->pause);
    (void)uv_timer_init(&server->loop, &server->deadlines);
    (void)uv_poll_start(&server->arrivals, UV_READABLE, on_arrival);
    server->has_loop = true;
    return 0;
}

static void log_library_line(int level, const char *line)
{
    (void)level;
    log_debug(NULL, "libwebsockets: %b", line, strcspn(line, "\n"));
}

static void list_protocols(struct http_server *server)
{
    server->protocols[0] = (struct lws_protocols){.name = "http", .callback = http_on_event};
    if (server->options.websocket)
        server->protocols[1] = (struct lws_protocols){.name = server->options.websocket->protocol,
                                                      .callback = websocket_on_event,
                                                      .rx_buffer_size = WEBSOCKET_READ_SIZE,
                                                      .tx_packet_size = WEBSOCKET_WRITE_SIZE};
}

static int open_library(struct http_server *server, struct problem *problem)
{
    const uint64_t tls = LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT | LWS_SERVER_OPTION_CREATE_VHOST_SSL_CTX;
    const struct lws_context_creation_info settings = {
        .options = LWS_SERVER_OPTION_LIBUV | LWS_SERVER_OPTION_EXPLICIT_VHOSTS | (server->has_tls ? tls : 0),
        .user = server,
        .foreign_loops = server->loops,
        .pcontext = &server->context,
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .protocols = server->protocols,
        .retry_and_idle_policy = &pings,
        .alpn = "http/1.1",                     /* version 4.1 has known faults in its HTTP/2 */
        .provided_client_ssl_ctx = server->tls, /* or it makes one for nothing, and leaks it */
        .gid = -1,
        .uid = -1,
        /* With 0 its tables follow ulimit. With any other number it searches them for each event. */
        .fd_limit_per_thread = server->options.is_public ? 0 : HTTP_MAX_CONNECTIONS + 2 * ACCEPTS_AT_ONCE,
        .max_http_header_data = HTTP_MAX_HEAD_SIZE,
        .timeout_secs = HTTP_TIMEOUT_S,
        .timeout_secs_ah_idle = HTTP_TIMEOUT_S,
        .keepalive_timeout = HTTP_IDLE_S,
    };

    list_protocols(server);
    server->loops[0] = &server->loop;
    lws_set_log_level(LLL_ERR, log_library_line);
    server->context = lws_create_context(&settings);
    server->vhost = server->context ? lws_create_vhost(server->context, &settings) : NULL;
    if (!server->vhost)
        return problem_set(problem, ENOSYS,
                           "cannot start libwebsockets; is the package libwebsockets-evlib-uv installed?");
    return 0;
}

int http_server_open(struct http_server **serverp, const struct http_options *options,
                     struct problem *problem)
{
    struct http_server *server = mem_zalloc(sizeof(*server), destroy);

    if (!server)
        return problem_set(problem, ENOMEM, "out of memory");
    server->options = *options;
    server->options.credentials = NULL;
    server->options.max_body_size = options->max_body_size ? options->max_body_size : HTTP_MAX_BODY_SIZE;
    server->max_connections = HTTP_MAX_CONNECTIONS;
    server->max_connections_of_stranger = options->max_connections_of_stranger;
    server->has_tls = options->credentials != NULL;

    int err = open_listener(server, problem);
    if (!err && server->has_tls && http_tls_load(server, options->credentials, options->client_certificates))
        err = problem_set(problem, EINVAL, "cannot serve HTTPS without a usable certificate and key");
    if (!err)
        err = open_loop(server, problem);
    if (!err)
        err = open_library(server, problem);
    if (err)
        goto out;
    err = thread_start(&server->thread, options->thread_name ? options->thread_name : "edge", run, server);
    if (err)
        problem_set(problem, err, "cannot start the HTTP server: %s", strerror(err));
    server->running = !err;

out:
    if (err)
        mem_deref(server);
    else
        *serverp = server;
    return err;
}

int http_server_start(struct http_server **serverp, const struct sa *address, http_request_h *requesth,
                      void *arg, struct problem *problem)
{
    const struct http_options options = {.address = *address, .requesth = requesth, .arg = arg};

    return http_server_open(serverp, &options, problem);
}

const struct sa *http_server_address(const struct http_server *server)
{
    return &server->options.address;
}

struct uv_loop_s *http_server_loop(struct http_server *server)
{
    return &server->loop;
}

void http_server_wake(struct http_server *server)
{
    (void)uv_async_send(&server->bell);
}
