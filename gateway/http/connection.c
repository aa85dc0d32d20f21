/* A connection's life, as libwebsockets reports it. A handler that returns -1 closes the connection. */
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "http/private.h"

enum {
    WRITE_SIZE = 32 * 1024,
};

static void reset(struct http_exchange *exchange)
{
    http_release_work(exchange);
    exchange->fields = mem_deref(exchange->fields);
    exchange->body = mem_deref(exchange->body);
    exchange->response = mem_deref(exchange->response);
    exchange->headers = mem_deref(exchange->headers);
    exchange->may_be_cached = false;
    exchange->lasting = pl_null;
    exchange->state = EXCHANGE_IDLE;
}

static void destroy(void *arg)
{
    struct http_exchange *exchange = arg;

    websocket_forget(exchange);
    reset(exchange);
    http_unlist(exchange);
}

static void ask_for_trust(struct http_exchange *exchange)
{
    const struct http_options *options = &exchange->server->options;

    exchange->at_trusted_address = options->trusth && options->trusth(&exchange->peer, options->arg);
}

int http_exchange_alloc(struct http_server *server, struct lws *connection, const struct sa *peer)
{
    struct http_exchange *exchange = mem_zalloc(sizeof(*exchange), destroy);

    if (!exchange)
        return ENOMEM;
    exchange->server = server;
    exchange->connection = connection;
    exchange->peer = *peer;
    ask_for_trust(exchange);
    list_append(&server->exchanges, &exchange->link, exchange);
    server->exchange_count++;
    lws_set_opaque_user_data(connection, exchange);
    return 0;
}

static int handle(struct http_exchange *exchange)
{
    /* A connection outlasts a reload. */
    ask_for_trust(exchange);
    exchange->state = EXCHANGE_HANDLING;
    exchange->server->options.requesth(exchange, exchange->server->options.arg);
    return 0;
}

/* Moves a piece of a lasting body into the response, so that a slow client holds no more than that. */
static int refill(struct http_exchange *exchange)
{
    struct mbuf *response = exchange->response;
    const size_t size = MIN(exchange->lasting.l, WRITE_SIZE - MIN(mbuf_get_left(response), WRITE_SIZE));

    if (size == 0)
        return 0;
    if (mbuf_get_left(response) == 0)
        response->pos = response->end = LWS_PRE;

    const size_t start = response->pos;
    response->pos = response->end;
    const int err = mbuf_write_mem(response, (const uint8_t *)exchange->lasting.p, size);
    response->pos = start;
    pl_advance(&exchange->lasting, (ssize_t)size);
    return err;
}

static int send_some(struct http_exchange *exchange)
{
    struct mbuf *response = exchange->response;

    if (!response || refill(exchange) != 0)
        return -1;

    /* What the socket does not take now, libwebsockets keeps, and it calls again only when that has gone. */
    const size_t size = MIN(mbuf_get_left(response), WRITE_SIZE);
    if (size > 0) {
        if (lws_write(exchange->connection, mbuf_buf(response), size, LWS_WRITE_HTTP) < 0)
            return -1;
        response->pos += size;
    }

    /* A connection that stays must be ready for the next request before its client has this response. */
    if (size > 0 && (exchange->closes || mbuf_get_left(response) > 0 || exchange->lasting.l > 0 ||
                     lws_partial_buffered(exchange->connection))) {
        lws_set_timeout(exchange->connection, PENDING_TIMEOUT_HTTP_CONTENT, HTTP_TIMEOUT_S);
        lws_callback_on_writable(exchange->connection);
        return 0;
    }
    reset(exchange);
    return exchange->closes || lws_http_transaction_completed(exchange->connection) ? -1 : 0;
}

/* RFC 9110 §10.1.1: such a client holds its body back for a while, or for ever. */
static int invite_body(struct lws *connection)
{
    static const char line[] = "HTTP/1.1 100 Continue\r\n\r\n";
    uint8_t buffer[LWS_PRE + sizeof(line)];

    if (!lws_hdr_total_length(connection, WSI_TOKEN_HTTP_EXPECT))
        return 0;
    memcpy(buffer + LWS_PRE, line, sizeof(line));
    return lws_write(connection, buffer + LWS_PRE, sizeof(line) - 1, LWS_WRITE_HTTP) < 0 ? -1 : 0;
}

static int on_request(struct http_exchange *exchange)
{
    struct problem problem;
    bool has_body = false;

    if (exchange->state != EXCHANGE_IDLE || !exchange->link.list)
        return -1;
    list_unlink(&exchange->link);
    list_append(&exchange->server->exchanges, &exchange->link, exchange);

    const unsigned refusal = http_read_head(exchange, &has_body, &problem);
    if (refusal) {
        /* At once, before libwebsockets acts on a length that is not to be believed. */
        exchange->closes = true;
        http_respond_problem(exchange, refusal, "%s", problem.text);
        (void)send_some(exchange);
        return -1;
    }
    exchange->state = EXCHANGE_RECEIVING;
    return has_body ? invite_body(exchange->connection) : handle(exchange);
}

static int accept_websocket(struct http_exchange *exchange)
{
    char forwarded_for[HTTP_MAX_HEAD_SIZE];

    if (exchange->state != EXCHANGE_IDLE)
        return -1;
    if (lws_hdr_copy(exchange->connection, forwarded_for, sizeof(forwarded_for), WSI_TOKEN_X_FORWARDED_FOR) <=
        0)
        return 0;

    const struct sa client = http_follow_proxies(exchange, forwarded_for);
    return sa_cmp(&client, &exchange->peer, SA_ALL) || http_move_peer(exchange, &client) ? 0 : -1;
}

/*
 * Java's client offers HTTP/2 with each request, and RFC 9110 §7.8 lets a server ignore that. libwebsockets
 * would either accept or hang up, so the offer is spoilt before it looks again. `offer` may be freed memory
 * unless the header is still there.
 */
static int on_upgrade(struct http_exchange *exchange, char *offer)
{
    char name[sizeof("websocket") + 1];

    if (lws_hdr_copy(exchange->connection, name, sizeof(name), WSI_TOKEN_UPGRADE) <= 0 ||
        (strcasecmp(name, "h2c") != 0 && strcasecmp(name, "websocket") != 0))
        return -1;
    if (strcasecmp(name, "websocket") == 0 && websocket_is_asked_for(exchange))
        return accept_websocket(exchange);
    offer[0] = '-';
    return 0;
}

int http_on_event(struct lws *connection, enum lws_callback_reasons reason, void *user, void *in, size_t size)
{
    /* This comes with a stand-in for a connection, which knows only its context. */
    if (reason == LWS_CALLBACK_OPENSSL_LOAD_EXTRA_SERVER_VERIFY_CERTS) {
        http_tls_take_over(lws_context_user(lws_get_context(connection)), user);
        return 0;
    }

    struct http_exchange *exchange = connection ? lws_get_opaque_user_data(connection) : NULL;
    if (!exchange)
        return 0;

    switch (reason) {
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE:
        return on_upgrade(exchange, in);
    case LWS_CALLBACK_HTTP:
        return on_request(exchange);
    case LWS_CALLBACK_HTTP_BODY:
        return exchange->state == EXCHANGE_RECEIVING && http_add_body(exchange, in, size) == 0 ? 0 : -1;
    case LWS_CALLBACK_HTTP_BODY_COMPLETION:
        /* With bytes after the body, libwebsockets would report its end for ever. */
        return exchange->state == EXCHANGE_RECEIVING ? handle(exchange) : -1;
    case LWS_CALLBACK_HTTP_WRITEABLE:
        return exchange->state == EXCHANGE_SENDING ? send_some(exchange) : 0;
    case LWS_CALLBACK_CLOSED_HTTP:
        reset(exchange);
        return 0;
    case LWS_CALLBACK_WSI_DESTROY:
        lws_set_opaque_user_data(connection, NULL);
        mem_deref(exchange);
        return 0;
    default:
        return 0;
    }
}
