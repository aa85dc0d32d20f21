/* WebSockets (RFC 6455) at one path of an HTTP server. All of this happens on the edge thread. */
#pragma once

#include "http/http.h"

struct websocket_options {
    const char *path;
    const char *protocol; /* a request that does not offer it reaches `requesth` as a plain GET */
    size_t max_message_size;

    /* Returns what the next three get, or NULL to close. http_peer() is the client behind a proxy. */
    void *(*opened)(struct http_exchange *socket, void *arg);
    void (*received)(struct pl message, void *user);
    void (*pulsed)(void *user); /* an idle client has answered a ping */
    void (*closed)(void *user);
};

/* As text if it is UTF-8. A client that does not read is hung up on. */
void websocket_send(struct http_exchange *socket, struct pl message);

/* Once all has been sent. Nothing more is received, and `closed` is not called from inside this. */
void websocket_close(struct http_exchange *socket);

/* From now on it is the last of its address to make way for others. */
void websocket_cherish(struct http_exchange *socket);
