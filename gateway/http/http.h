/* An HTTP/1.1 server on a thread of its own, the edge thread. It knows nothing of what it serves. */
#pragma once

#include "base/json.h"
#include "base/libre.h"
#include "base/problem.h"

struct http_server;

/* One request and its response. It belongs to the edge thread, and is over once it has its response. */
struct http_exchange;

/* Responds, or calls http_defer(). */
typedef void(http_request_h)(struct http_exchange *exchange, void *arg);

/* mem_deref() stops it. */
int http_server_start(struct http_server **serverp, const struct sa *address, http_request_h *requesth,
                      void *arg, struct problem *problem);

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

/* The query's decoded "name=value" pairs, and NULL after the last. */
const char *http_argument(const struct http_exchange *exchange, size_t index);

/* The request's body, which may be empty. */
struct pl http_body(const struct http_exchange *exchange);

/* One further header for the response. Both strings are constants. */
void http_set_header(struct http_exchange *exchange, const char *name, const char *value);

void http_respond(struct http_exchange *exchange, unsigned status, const char *content_type, const char *body,
                  size_t size);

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
