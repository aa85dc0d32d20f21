/* What the server's files share. */
#pragma once

#include <stdatomic.h>

#include <libwebsockets.h>
#include <uv.h>

#include "http/websocket.h"

enum {
    HTTP_MAX_CONNECTIONS = 256,
    HTTP_MAX_HEAD_SIZE = 8192,
    HTTP_MAX_BODY_SIZE = 64 * 1024,
    HTTP_TIMEOUT_S = 10, /* for a request to arrive, and for a client that does not read */
    HTTP_IDLE_S = 75,    /* longer than the minute after which monitors and proxies come back */
};

struct next_tls;

struct http_server {
    struct http_options options; /* with the real address, and without the credentials */

    atomic_uint max_connections;
    atomic_uint max_connections_of_stranger;
    struct lws_protocols protocols[3];

    bool has_tls;
    SSL_CTX *tls;                        /* what the next handshake uses */
    _Atomic(struct next_tls *) next_tls; /* left here by another thread */

    int listener;
    pthread_t thread;
    bool running;
    atomic_bool stopping;

    bool has_loop;
    uv_loop_t loop;
    void *loops[1];
    uv_poll_t arrivals;
    uv_timer_t pause;
    uv_timer_t deadlines;
    uv_async_t bell;
    struct lws_context *context;
    struct lws_vhost *vhost;

    struct list exchanges; /* one for each connection, the longest unused first */
    unsigned exchange_count;
    struct list deferred;
};

enum exchange_state {
    EXCHANGE_IDLE,
    EXCHANGE_RECEIVING,
    EXCHANGE_HANDLING,
    EXCHANGE_SENDING,
    EXCHANGE_WEBSOCKET,
};

struct websocket {
    void *user;
    struct list unsent;
    size_t unsent_size;
    bool is_cherished;
};

/* Lives as long as its connection. */
struct http_exchange {
    struct le link;
    struct http_server *server;
    struct lws *connection;
    enum exchange_state state;
    bool closes;
    struct sa peer;
    bool at_trusted_address;

    const char *method;
    bool head_only;
    struct mbuf *fields; /* the path, the headers and each argument, with a NUL after each */
    struct mbuf *body;

    struct le deferred_link;
    struct http_work work;
    uint64_t deadline_ms;

    struct mbuf *headers; /* the response's further lines */
    bool may_be_cached;
    struct mbuf *response; /* after LWS_PRE spare bytes */
    struct pl lasting;     /* what follows `response` */

    struct websocket websocket;
};

/* Makes the context for the next handshakes. */
int http_tls_load(struct http_server *server, const struct credentials *credentials,
                  enum http_client_certificates client_certificates);
/* Has libwebsockets' own context hand each handshake over to ours. */
void http_tls_take_over(struct http_server *server, SSL_CTX *library_context);
/* Loads what http_server_set_credentials() has left. */
void http_tls_refresh(struct http_server *server);

/* Closes a connection if one more from `peer` would pass a limit. Returns whether there is room. */
bool http_make_room(struct http_server *server, const struct sa *peer);

/* The same for a connection that turns out to be from `client`, behind a proxy. */
bool http_move_peer(struct http_exchange *exchange, const struct sa *client);
void http_unlist(struct http_exchange *exchange);
void http_unmap_address(struct sa *address);
struct sa http_follow_proxies(const struct http_exchange *exchange, const char *forwarded_for);

bool websocket_is_asked_for(const struct http_exchange *exchange);
void websocket_forget(struct http_exchange *socket);
int websocket_on_event(struct lws *connection, enum lws_callback_reasons reason, void *user, void *in,
                       size_t size);

int http_exchange_alloc(struct http_server *server, struct lws *connection, const struct sa *peer);
int http_on_event(struct lws *connection, enum lws_callback_reasons reason, void *user, void *in,
                  size_t size);

/* Reads the request's head. Returns 0, or the status with which to refuse it. */
unsigned http_read_head(struct http_exchange *exchange, bool *has_bodyp, struct problem *problem);
int http_add_body(struct http_exchange *exchange, const void *bytes, size_t size);

/* Resumes each deferred exchange, and sets the timer for the nearest deadline. */
void http_resume_deferred(struct http_server *server);
void http_release_work(struct http_exchange *exchange);
