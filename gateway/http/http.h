/* An HTTP/1.1 server on a thread of its own, its edge thread. It knows nothing of what it serves. */
#pragma once

#include "base/json.h"
#include "base/libre.h"
#include "base/problem.h"
#include "net/credentials.h"

struct http_server;
struct uv_loop_s;
struct websocket_options;

/* One request and its response. It belongs to the edge thread, and is over once it has its response. */
struct http_exchange;

/* Responds, or calls http_defer(). */
typedef void(http_request_h)(struct http_exchange *exchange, void *arg);

/* On the edge thread: whether a client at this address is as good as one with a certificate. */
typedef bool(http_trust_h)(const struct sa *peer, void *arg);

enum http_client_certificates {
    HTTP_CERTIFICATES_OFF,
    HTTP_CERTIFICATES_OPTIONAL, /* a certificate that cannot be verified counts as none */
    HTTP_CERTIFICATES_REQUIRED,
};

/* What is left at zero gives a server like the API's. */
struct http_options {
    struct sa address;
    const char *thread_name;
    http_request_h *requesth;
    http_trust_h *trusth;
    void *arg;

    const struct credentials *credentials; /* only borrowed; NULL for clear text */
    enum http_client_certificates client_certificates;

    size_t max_body_size;      /* 0: 64 KiB */
    bool keeps_alive_for_post; /* at a price: a client that does not wait for each response is hung up on */

    /* From one address. With a limit, strangers are also the first to make way when the server is full. */
    unsigned max_connections_of_stranger;

    /*
     * It faces the Internet. Its thread then yields to the others, and its sockets keep to the upper half of
     * the descriptors, so that a flood leaves the trunks their time and their connections.
     */
    bool is_public;
    const struct websocket_options *websocket; /* may be NULL; it outlives the server */
    void (*stoppingh)(void *arg);              /* once the thread has ended: closes its handles on the loop */
};

/* mem_deref() stops it. Any number may run. */
int http_server_open(struct http_server **serverp, const struct http_options *options,
                     struct problem *problem);

/* The same in clear text, with no options. */
int http_server_start(struct http_server **serverp, const struct sa *address, http_request_h *requesth,
                      void *arg, struct problem *problem);

/*
 * From any thread, which it does not hold up. Later handshakes use a copy of these. ENOTSUP if the server
 * speaks clear text, or if they hold no certificate.
 */
int http_server_set_credentials(struct http_server *server, const struct credentials *credentials,
                                enum http_client_certificates client_certificates);

/* From any thread: a new max_connections_of_stranger. */
void http_server_limit_strangers(struct http_server *server, unsigned max_connections);

/* The same for all together, which starts at 256. Returns the limit, which the descriptors may lower. */
unsigned http_server_limit_connections(struct http_server *server, unsigned max_connections);

/* For the edge thread's own timers and sockets. */
struct uv_loop_s *http_server_loop(struct http_server *server);

/* Gives a socket a number in the upper half of the descriptors. Closes it and returns -1 if none is free. */
int http_lift_socket(int socket);

bool http_server_has_tls(const struct http_server *server);

/* The address that it really listens on. */
const struct sa *http_server_address(const struct http_server *server);

/* From any thread: has the deferred exchanges look at their work again. */
void http_server_wake(struct http_server *server);

struct http_server *http_server_of(const struct http_exchange *exchange);

/* HEAD is given as GET, and its response loses its body. */
const char *http_method(const struct http_exchange *exchange);

/* Decoded, and without the query. */
const char *http_path(const struct http_exchange *exchange);

/* The Authorization header, or "". */
const char *http_authorization(const struct http_exchange *exchange);

enum http_header {
    HTTP_HEADER_ACCEPT,
    HTTP_HEADER_CONTENT_TYPE,
    HTTP_HEADER_HOST,
    HTTP_HEADER_ACCEPT_ENCODING,
    HTTP_HEADER_COOKIE,
    HTTP_HEADER_FORWARDED_FOR, /* X-Forwarded-For */
    HTTP_HEADER_IF_NONE_MATCH,
    HTTP_HEADER_ORIGIN,
    HTTP_HEADER_COUNT,
};

/* Its value, or "". */
const char *http_header(const struct http_exchange *exchange, enum http_header header);

/* An IPv4 client of an IPv6 listener has its IPv4 address. */
const struct sa *http_peer(const struct http_exchange *exchange);

/* The peer, or if that is at a trusted address, the client that it names in X-Forwarded-For. */
struct sa http_client(const struct http_exchange *exchange);

/* Our own address on this connection. */
struct sa http_local_address(const struct http_exchange *exchange);

/* Whether the client showed a certificate that the credentials' authorities vouch for. */
bool http_peer_is_certified(const struct http_exchange *exchange);

/* Neither certified nor at a trusted address. */
bool http_peer_is_stranger(const struct http_exchange *exchange);

/* One number for all addresses that a single client may have: an IPv4 address, or an IPv6 /64. */
uint64_t http_peer_key(const struct http_exchange *exchange);
uint64_t http_address_key(const struct sa *peer);

/* The query's decoded "name=value" pairs, and NULL after the last. */
const char *http_argument(const struct http_exchange *exchange, size_t index);

/* The request's body, which may be empty. */
struct pl http_body(const struct http_exchange *exchange);

/* A further header for the response, which is copied. A Cache-Control takes the place of `no-store`. */
void http_set_header(struct http_exchange *exchange, const char *name, const char *value);

void http_respond(struct http_exchange *exchange, unsigned status, const char *content_type, const char *body,
                  size_t size);

/* The same without a copy, for a body that outlives the server. */
void http_respond_lasting(struct http_exchange *exchange, unsigned status, const char *content_type,
                          const char *body, size_t size);

/* Takes over the reference to `body`. */
void http_respond_json(struct http_exchange *exchange, unsigned status, json_t *body);

/* application/problem+json (RFC 9457), with this as its `detail`. */
void http_respond_problem(struct http_exchange *exchange, unsigned status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same with a `cause` for programs, which may be NULL. */
void http_respond_cause(struct http_exchange *exchange, unsigned status, const char *cause,
                        const char *detail);

/* Work on another thread that a response waits for. */
struct http_work {
    /* After each wake-up until it responds, which it must when `overdue`. */
    void (*resume)(struct http_exchange *exchange, bool overdue, void *arg);
    /* Once: after the response, or when the client has gone. */
    void (*release)(void *arg);
    void *arg;
};

void http_defer(struct http_exchange *exchange, const struct http_work *work, uint32_t deadline_ms);
