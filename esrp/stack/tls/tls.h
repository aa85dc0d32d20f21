/*
 * SIP's TLS connections. libre still cuts their streams into messages. We do the TLS itself and choose the
 * connection for each request, because libre verifies nothing and knows a connection by its address alone.
 */
#pragma once

#include "esrp/stack.h"

/* One for each stack. libre takes it for a `struct tls`, and holds references. */
struct sip_tls;

/* It remains, closed, for as long as a message that came by it is kept. */
struct sip_tls_connection;

/* Is told 0 when the connection stands, and an error when it ends. The handler must free no other watcher. */
struct sip_tls_watcher {
    struct le le;
    void (*handler)(int err, void *arg);
    void *arg;
};

/* What libre gave to a TCP connection that it has just made or accepted. */
struct libre_stream {
    struct tcp_conn *tcp;
    tcp_recv_h *receive;
    tcp_close_h *close;
    void *owner; /* its `struct sip_conn`, which is also the `sock` of the messages */
    bool outgoing;
};

int sip_tls_alloc(struct sip_tls **tlsp, struct sip *sip);
int sip_tls_configure(struct sip_tls *tls, const struct sip_tls_options *options, bool listens);
const struct sip_tls_options *sip_tls_options(const struct sip_tls *tls);
void sip_tls_close_all(struct sip_tls *tls);

/* Whether one of our outgoing connections has, or had, this address at our end. */
bool sip_tls_came_from(const struct sip_tls *tls, const struct sa *address);

/* libre calls tls_start_tcp() next if the stream is for TLS, and does not pass these on. */
void sip_tls_note_stream(const struct libre_stream *stream);

/* These two give a reference. A connection is shared only by those who ask for the same name and address. */
int sip_tls_connect(struct sip_tls_connection **connectionp, struct sip_tls *tls, const struct sa *address,
                    const char *name);

/* `known` itself if it is open. If we had opened it, another to the same peer. Otherwise ENOTCONN. */
int sip_tls_resume(struct sip_tls_connection **connectionp, struct sip_tls_connection *known);

/* NULL if the message did not come by TLS. */
struct sip_tls_connection *sip_tls_connection_of(const struct sip_msg *message);

bool sip_tls_is_established(const struct sip_tls_connection *connection);
const struct sa *sip_tls_local_address(const struct sip_tls_connection *connection);

/* Whether the peer's verified certificate is for this name or IP address. */
bool sip_tls_peer_is(const struct sip_tls_connection *connection, const char *name);

/* list_unlink() of the watcher's `le` ends that. */
void sip_tls_watch(struct sip_tls_connection *connection, struct sip_tls_watcher *watcher);

/* Before the handshake is done the message waits, and is lost if that fails. */
int sip_tls_send(struct sip_tls_connection *connection, const struct mbuf *message);

/* New requests will not share it. */
void sip_tls_retire(struct sip_tls_connection *connection);

/* Reads no more, and closes it once the peer has had our last words. */
void sip_tls_abandon(struct sip_tls_connection *connection);
