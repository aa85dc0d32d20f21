/* Responses, now or when the work for them is done. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "http/private.h"

static const char *phrase_of(unsigned status)
{
    static const struct {
        unsigned status;
        const char *phrase;
    } phrases[] = {
        {200, "OK"},
        {201, "Created"},
        {202, "Accepted"},
        {204, "No Content"},
        {301, "Moved Permanently"},
        {302, "Found"},
        {304, "Not Modified"},
        {308, "Permanent Redirect"},
        {400, "Bad Request"},
        {401, "Unauthorized"},
        {403, "Forbidden"},
        {404, "Not Found"},
        {405, "Method Not Allowed"},
        {406, "Not Acceptable"},
        {409, "Conflict"},
        {410, "Gone"},
        {411, "Length Required"},
        {413, "Content Too Large"},
        {415, "Unsupported Media Type"},
        {422, "Unprocessable Content"},
        {426, "Upgrade Required"},
        {429, "Too Many Requests"},
        {500, "Internal Server Error"},
        {501, "Not Implemented"},
        {502, "Bad Gateway"},
        {503, "Service Unavailable"},
        {504, "Gateway Timeout"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(phrases); i++) {
        if (phrases[i].status == status)
            return phrases[i].phrase;
    }
    return "";
}

void http_set_header(struct http_exchange *exchange, const char *name, const char *value)
{
    if (!exchange->headers)
        exchange->headers = mbuf_alloc(256);
    if (exchange->headers)
        (void)mbuf_printf(exchange->headers, "%s: %b\r\n", name, value, strcspn(value, "\r\n"));
    exchange->may_be_cached |= str_casecmp(name, "Cache-Control") == 0;
}

static int print_head(struct mbuf *response, const struct http_exchange *exchange, unsigned status,
                      const char *content_type, size_t size)
{
    int err =
        mbuf_printf(response, "HTTP/1.1 %u %s\r\nDate: %H\r\n", status, phrase_of(status), fmt_gmtime, NULL);

    if (!err && status != 204)
        err = mbuf_printf(response, "Content-Type: %s\r\nContent-Length: %zu\r\n", content_type, size);
    if (!err)
        err = mbuf_printf(response, "%sX-Content-Type-Options: nosniff\r\n%s",
                          exchange->may_be_cached ? "" : "Cache-Control: no-store\r\n",
                          exchange->closes ? "Connection: close\r\n" : "");
    if (!err && exchange->headers)
        err = mbuf_write_mem(response, exchange->headers->buf, exchange->headers->end);
    return err ? err : mbuf_write_str(response, "\r\n");
}

/* Without memory there is no response, and the connection is closed. */
static void respond(struct http_exchange *exchange, unsigned status, const char *content_type,
                    const struct pl *body, bool lasts)
{
    const bool has_body = !exchange->head_only && status != 204 && status != 304 && body->l > 0;
    const bool copies = has_body && !lasts;
    struct mbuf *response = body->p ? mbuf_alloc(LWS_PRE + 512 + (copies ? body->l : 0)) : NULL;

    if (response && !mbuf_fill(response, 0, LWS_PRE) &&
        !print_head(response, exchange, status, content_type, body->l) &&
        (!copies || !mbuf_write_pl(response, body))) {
        response->pos = LWS_PRE;
        exchange->response = response;
        exchange->lasting = has_body && lasts ? *body : pl_null;
    } else {
        mem_deref(response);
    }
    exchange->state = EXCHANGE_SENDING;
    lws_set_timeout(exchange->connection, PENDING_TIMEOUT_HTTP_CONTENT, HTTP_TIMEOUT_S);
    lws_callback_on_writable(exchange->connection);
}

void http_respond(struct http_exchange *exchange, unsigned status, const char *content_type, const char *body,
                  size_t size)
{
    respond(exchange, status, content_type, &(struct pl){body, size}, false);
}

void http_respond_lasting(struct http_exchange *exchange, unsigned status, const char *content_type,
                          const char *body, size_t size)
{
    respond(exchange, status, content_type, &(struct pl){body, size}, true);
}

static void respond_as(struct http_exchange *exchange, unsigned status, const char *content_type,
                       json_t *body)
{
    char *text = json_dumps(body, JSON_ONE_LINE);
    const size_t length = text ? strlen(text) : 0;

    /* A line end in place of the NUL, for a terminal's sake. */
    if (text)
        text[length] = '\n';
    http_respond(exchange, status, content_type, text, length + 1);
    free(text);
    json_decref(body);
}

void http_respond_json(struct http_exchange *exchange, unsigned status, json_t *body)
{
    respond_as(exchange, status, "application/json", body);
}

void http_respond_cause(struct http_exchange *exchange, unsigned status, const char *cause,
                        const char *detail)
{
    respond_as(exchange, status, "application/problem+json",
               json_pack("{s:s, s:s, s:i, s:o, s:s*}", "type", "about:blank", "title", phrase_of(status),
                         "status", (int)status, "detail", json_from_text(detail), "cause", cause));
}

void http_respond_problem(struct http_exchange *exchange, unsigned status, const char *format, ...)
{
    char detail[512];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(detail, sizeof(detail), format, arguments);
    va_end(arguments);
    http_respond_cause(exchange, status, NULL, detail);
}

void http_release_work(struct http_exchange *exchange)
{
    if (!exchange->deferred_link.list)
        return;
    list_unlink(&exchange->deferred_link);
    exchange->work.release(exchange->work.arg);
}

static void on_deadline(uv_timer_t *deadlines)
{
    http_resume_deferred(deadlines->loop->data);
}

void http_resume_deferred(struct http_server *server)
{
    const uint64_t now_ms = clock_monotonic_ms();
    uint64_t nearest_ms = UINT64_MAX;

    for (const struct le *link = server->deferred.head; link;) {
        struct http_exchange *exchange = link->data;

        link = link->next;
        exchange->work.resume(exchange, now_ms >= exchange->deadline_ms, exchange->work.arg);
        if (exchange->state == EXCHANGE_SENDING)
            http_release_work(exchange);
        else
            nearest_ms = MIN(nearest_ms, exchange->deadline_ms);
    }
    if (server->deferred.head)
        (void)uv_timer_start(&server->deadlines, on_deadline, nearest_ms - now_ms, 0);
}

void http_defer(struct http_exchange *exchange, const struct http_work *work, uint32_t deadline_ms)
{
    exchange->work = *work;
    exchange->deadline_ms = clock_monotonic_ms() + deadline_ms;
    list_append(&exchange->server->deferred, &exchange->deferred_link, exchange);
    lws_set_timeout(exchange->connection, NO_PENDING_TIMEOUT, 0);
    http_server_wake(exchange->server);
}
