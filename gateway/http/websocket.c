#include <string.h>

#include "base/text.h"
#include "http/private.h"

enum {
    MAX_UNSENT_SIZE = 256 * 1024,
    CLOSING_S = 2,
};

struct frame {
    struct le link;
    size_t size;
    uint8_t bytes[]; /* after LWS_PRE spare ones */
};

static const struct websocket_options *options_of(const struct http_exchange *socket)
{
    return socket->server->options.websocket;
}

static bool offers(const char *list, const char *protocol)
{
    for (const char *item = list; *item; item += strcspn(item, ", ")) {
        item += strspn(item, ", ");
        if (strcspn(item, ", ") == strlen(protocol) && strncmp(item, protocol, strlen(protocol)) == 0)
            return true;
    }
    return false;
}

bool websocket_is_asked_for(const struct http_exchange *exchange)
{
    const struct websocket_options *options = options_of(exchange);
    char text[128];

    return options && lws_hdr_copy(exchange->connection, text, sizeof(text), WSI_TOKEN_GET_URI) > 0 &&
           strcmp(text, options->path) == 0 &&
           lws_hdr_copy(exchange->connection, text, sizeof(text), WSI_TOKEN_PROTOCOL) > 0 &&
           offers(text, options->protocol);
}

static bool is_utf8(const char *bytes, size_t size)
{
    for (size_t at = 0, length; at < size; at += length) {
        length = text_utf8_length(bytes + at, size - at);
        if (length == 0)
            return false;
    }
    return true;
}

void websocket_send(struct http_exchange *socket, struct pl message)
{
    struct websocket *state = &socket->websocket;
    const bool has_room = !socket->closes && state->unsent_size + message.l <= MAX_UNSENT_SIZE;
    struct frame *frame = has_room ? mem_zalloc(sizeof(*frame) + LWS_PRE + message.l, NULL) : NULL;

    if (!frame) {
        websocket_close(socket);
        return;
    }
    frame->size = message.l;
    memcpy(frame->bytes + LWS_PRE, message.p, message.l);
    list_append(&state->unsent, &frame->link, frame);
    state->unsent_size += message.l;
    lws_callback_on_writable(socket->connection);
}

void websocket_close(struct http_exchange *socket)
{
    if (socket->closes)
        return;
    socket->closes = true;
    lws_set_timeout(socket->connection, PENDING_TIMEOUT_KILLED_BY_PARENT, CLOSING_S);
    lws_callback_on_writable(socket->connection);
}

void websocket_cherish(struct http_exchange *socket)
{
    socket->websocket.is_cherished = true;
}

/* The frame of lws_close_reason() is not sent when the closing comes from the event "writable". */
static int say_goodbye(const struct http_exchange *socket)
{
    static const uint8_t closing[] = {0x88, 2, 0x03,
                                      0xf0}; /* RFC 6455 §5.5.1, with 1008: against our policy */
    uint8_t frame[LWS_PRE + sizeof(closing)];

    memcpy(frame + LWS_PRE, closing, sizeof(closing));
    (void)lws_write(socket->connection, frame + LWS_PRE, sizeof(closing), LWS_WRITE_RAW);
    return -1;
}

static int send_next(struct http_exchange *socket)
{
    struct websocket *state = &socket->websocket;
    struct frame *frame = list_ledata(list_head(&state->unsent));

    if (!frame)
        return socket->closes ? say_goodbye(socket) : 0;

    uint8_t *bytes = frame->bytes + LWS_PRE;
    const int result =
        lws_write(socket->connection, bytes, frame->size,
                  is_utf8((const char *)bytes, frame->size) ? LWS_WRITE_TEXT : LWS_WRITE_BINARY);
    state->unsent_size -= frame->size;
    list_unlink(&frame->link);
    mem_deref(frame);
    if (socket->closes || !list_isempty(&state->unsent))
        lws_callback_on_writable(socket->connection);
    return result < 0 ? -1 : 0;
}

static int receive(struct http_exchange *socket, const void *bytes, size_t size)
{
    if (socket->closes)
        return 0;
    if (!socket->body)
        socket->body = mbuf_alloc(size);
    if (!socket->body || socket->body->end + size + lws_remaining_packet_payload(socket->connection) >
                             options_of(socket)->max_message_size) {
        lws_close_reason(socket->connection, LWS_CLOSE_STATUS_MESSAGE_TOO_LARGE, NULL, 0);
        return -1;
    }
    if (size > 0 && mbuf_write_mem(socket->body, bytes, size) != 0)
        return -1;
    if (lws_is_final_fragment(socket->connection)) {
        options_of(socket)->received(http_body(socket), socket->websocket.user);
        socket->body = mem_deref(socket->body);
    }
    return 0;
}

static int on_open(struct http_exchange *socket)
{
    socket->state = EXCHANGE_WEBSOCKET;
    socket->websocket.user = options_of(socket)->opened(socket, socket->server->options.arg);
    return socket->websocket.user ? 0 : -1;
}

void websocket_forget(struct http_exchange *socket)
{
    void *user = socket->websocket.user;

    socket->websocket.user = NULL;
    list_flush(&socket->websocket.unsent);
    if (user)
        options_of(socket)->closed(user);
}

int websocket_on_event(struct lws *connection, enum lws_callback_reasons reason, void *user, void *in,
                       size_t size)
{
    struct http_exchange *socket = connection ? lws_get_opaque_user_data(connection) : NULL;

    (void)user;
    if (!socket)
        return 0;
    if (reason == LWS_CALLBACK_ESTABLISHED)
        return on_open(socket);
    if (!socket->websocket.user)
        return 0;

    switch (reason) {
    case LWS_CALLBACK_RECEIVE:
        return receive(socket, in, size);
    case LWS_CALLBACK_RECEIVE_PONG:
        options_of(socket)->pulsed(socket->websocket.user);
        return 0;
    case LWS_CALLBACK_SERVER_WRITEABLE:
        return send_next(socket);
    case LWS_CALLBACK_CLOSED:
        websocket_forget(socket);
        return 0;
    default:
        return 0;
    }
}
