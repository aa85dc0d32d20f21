/* Copies what a handler needs from a request's head, which libwebsockets keeps only for a while. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "http/private.h"

enum field {
    FIELD_PATH,
    FIELD_AUTHORIZATION,
    FIELD_FIRST_HEADER,
    FIELD_FIRST_ARGUMENT = FIELD_FIRST_HEADER + HTTP_HEADER_COUNT,
};

static const enum lws_token_indexes header_tokens[HTTP_HEADER_COUNT] = {
    [HTTP_HEADER_ACCEPT] = WSI_TOKEN_HTTP_ACCEPT,
    [HTTP_HEADER_CONTENT_TYPE] = WSI_TOKEN_HTTP_CONTENT_TYPE,
    [HTTP_HEADER_HOST] = WSI_TOKEN_HOST,
    [HTTP_HEADER_ACCEPT_ENCODING] = WSI_TOKEN_HTTP_ACCEPT_ENCODING,
    [HTTP_HEADER_COOKIE] = WSI_TOKEN_HTTP_COOKIE,
    [HTTP_HEADER_FORWARDED_FOR] = WSI_TOKEN_X_FORWARDED_FOR,
    [HTTP_HEADER_IF_NONE_MATCH] = WSI_TOKEN_HTTP_IF_NONE_MATCH,
    [HTTP_HEADER_ORIGIN] = WSI_TOKEN_ORIGIN,
};

static const struct method {
    enum lws_token_indexes token;
    const char *name;
    bool expects_body; /* libwebsockets then waits for 100 MB unless it is given a length */
} methods[] = {
    {WSI_TOKEN_GET_URI, "GET", false},         {WSI_TOKEN_HEAD_URI, "GET", false},
    {WSI_TOKEN_POST_URI, "POST", true},        {WSI_TOKEN_PUT_URI, "PUT", true},
    {WSI_TOKEN_PATCH_URI, "PATCH", true},      {WSI_TOKEN_DELETE_URI, "DELETE", false},
    {WSI_TOKEN_OPTIONS_URI, "OPTIONS", false},
};

static int add_field(struct http_exchange *exchange, const char *text)
{
    return mbuf_write_mem(exchange->fields, (const uint8_t *)text, strlen(text) + 1);
}

/* "" if the header is absent. */
static const char *copy_header(char text[HTTP_MAX_HEAD_SIZE], struct lws *connection,
                               enum lws_token_indexes token)
{
    return lws_hdr_copy(connection, text, HTTP_MAX_HEAD_SIZE, token) > 0 ? text : "";
}

static int copy_fields(struct http_exchange *exchange, const struct method *method)
{
    struct lws *connection = exchange->connection;
    char text[HTTP_MAX_HEAD_SIZE];

    exchange->fields = mbuf_alloc(256);
    if (!exchange->fields || add_field(exchange, copy_header(text, connection, method->token)) ||
        add_field(exchange, copy_header(text, connection, WSI_TOKEN_HTTP_AUTHORIZATION)))
        return ENOMEM;
    for (size_t i = 0; i < HTTP_HEADER_COUNT; i++) {
        if (add_field(exchange, copy_header(text, connection, header_tokens[i])))
            return ENOMEM;
    }
    for (int i = 0; lws_hdr_copy_fragment(connection, text, sizeof(text), WSI_TOKEN_HTTP_URI_ARGS, i) >= 0;
         i++) {
        /* libwebsockets turns an empty last argument into "/". */
        if (text[0] && strcmp(text, "/") != 0 && add_field(exchange, text))
            return ENOMEM;
    }
    return 0;
}

/* libwebsockets takes any number as a length, a negative one too, and would read chunks as a request. */
static unsigned check_length(struct lws *connection, size_t max_size, bool *has_bodyp,
                             struct problem *problem)
{
    char text[HTTP_MAX_HEAD_SIZE];
    const char *length = copy_header(text, connection, WSI_TOKEN_HTTP_CONTENT_LENGTH);

    if (lws_hdr_total_length(connection, WSI_TOKEN_HTTP_TRANSFER_ENCODING))
        return (unsigned)problem_set(problem, 411, "A body needs a Content-Length; chunks are not read.");
    if (length[strspn(length, "0123456789")] != '\0' || strlen(length) > 18)
        return (unsigned)problem_set(problem, 400, "Content-Length is not a number.");

    const unsigned long long size = strtoull(length, NULL, 10);
    if (size > max_size)
        return (unsigned)problem_set(problem, 413, "A body may have at most %zu bytes.", max_size);

    /* It also reports the end of a POST's body that is said to be empty. */
    *has_bodyp = size > 0 || (length[0] && lws_hdr_total_length(connection, WSI_TOKEN_POST_URI));
    return 0;
}

static bool wants_to_close(struct lws *connection)
{
    char text[HTTP_MAX_HEAD_SIZE];

    return strcasecmp(copy_header(text, connection, WSI_TOKEN_HTTP), "HTTP/1.1") != 0 ||
           strcasestr(copy_header(text, connection, WSI_TOKEN_CONNECTION), "close");
}

unsigned http_read_head(struct http_exchange *exchange, bool *has_bodyp, struct problem *problem)
{
    const struct method *method = NULL;

    for (size_t i = 0; i < ARRAY_SIZE(methods) && !method; i++) {
        if (lws_hdr_total_length(exchange->connection, methods[i].token))
            method = &methods[i];
    }
    if (!method)
        return (unsigned)problem_set(problem, 501, "This method is not known.");
    exchange->method = method->name;
    exchange->head_only = method->token == WSI_TOKEN_HEAD_URI;
    if (copy_fields(exchange, method))
        return (unsigned)problem_set(problem, 503, "Out of memory.");

    const struct http_options *options = &exchange->server->options;
    const unsigned refusal = check_length(exchange->connection, options->max_body_size, has_bodyp, problem);

    /* After a body, libwebsockets finds the next request only if that comes after the response. */
    const bool stays = options->keeps_alive_for_post && method->token == WSI_TOKEN_POST_URI && *has_bodyp;
    exchange->closes =
        (!stays && (*has_bodyp || method->expects_body)) || wants_to_close(exchange->connection);
    return refusal;
}

int http_add_body(struct http_exchange *exchange, const void *bytes, size_t size)
{
    if (!exchange->body)
        exchange->body = mbuf_alloc(size);
    if (!exchange->body || exchange->body->end + size > exchange->server->options.max_body_size)
        return ENOMEM;
    return size > 0 ? mbuf_write_mem(exchange->body, bytes, size) : 0;
}

struct pl http_body(const struct http_exchange *exchange)
{
    return exchange->body ? (struct pl){(const char *)exchange->body->buf, exchange->body->end}
                          : (struct pl)PL("");
}

static const char *field(const struct http_exchange *exchange, size_t index)
{
    const char *text = (const char *)exchange->fields->buf;
    const char *end = text + exchange->fields->end;

    for (; index > 0 && text < end; index--)
        text += strlen(text) + 1;
    return text < end ? text : NULL;
}

struct http_server *http_server_of(const struct http_exchange *exchange)
{
    return exchange->server;
}

const char *http_method(const struct http_exchange *exchange)
{
    return exchange->method;
}

const char *http_path(const struct http_exchange *exchange)
{
    return field(exchange, FIELD_PATH);
}

const char *http_authorization(const struct http_exchange *exchange)
{
    return field(exchange, FIELD_AUTHORIZATION);
}

const char *http_header(const struct http_exchange *exchange, enum http_header header)
{
    return field(exchange, FIELD_FIRST_HEADER + header);
}

const char *http_argument(const struct http_exchange *exchange, size_t index)
{
    return field(exchange, FIELD_FIRST_ARGUMENT + index);
}
