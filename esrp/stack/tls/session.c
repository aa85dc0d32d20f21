/* Moves one connection's bytes between its socket, OpenSSL and libre. */
#include <errno.h>
#include <sys/socket.h>

#include <openssl/err.h>

#include "stack/parse.h"
#include "stack/tls/private.h"

enum {
    HANDSHAKE_DEADLINE_MS = 10000,
    KEEP_ALIVE_INTERVAL_MS = 60000,
    PIECE_SIZE = 4096, /* what libre's buffer has room for beside a full-size message */
    MAX_BACKLOG_SIZE = 4 * MAX_MESSAGE_SIZE,
};

static void tell_watchers(struct sip_tls_connection *connection, int err)
{
    for (struct le *le = list_head(&connection->watchers); le;) {
        const struct sip_tls_watcher *watcher = le->data;

        le = le->next;
        watcher->handler(err, watcher->arg);
    }
}

void sip_tls_watch(struct sip_tls_connection *connection, struct sip_tls_watcher *watcher)
{
    list_append(&connection->watchers, &watcher->le, watcher);
}

static int flush(struct sip_tls_connection *connection)
{
    BIO *output = SSL_get_wbio(connection->ssl);
    char *bytes = NULL;
    const long size = BIO_get_mem_data(output, &bytes);

    if (size <= 0)
        return 0;

    struct mbuf records = {.buf = (uint8_t *)bytes, .size = (size_t)size, .end = (size_t)size};
    const int err = tcp_send_helper(connection->stream.tcp, &records, connection->helper);
    (void)BIO_reset(output);
    return err;
}

void sip_tls_session_close(struct sip_tls_connection *connection, int err)
{
    if (!connection->stream.tcp)
        return;
    if (!connection->failure)
        connection->failure = err;
    connection->stream.close(err, connection->stream.owner);
}

static void on_socket_closed(int err, void *arg)
{
    struct sip_tls_connection *connection = arg;

    sip_tls_session_close(connection, connection->failure
                                          ? connection->failure
                                          : sip_tls_explain_close(connection, err ? err : ECONNRESET));
}

static void on_deadline(void *connection)
{
    sip_tls_session_close(connection, ETIMEDOUT);
}

static void say_goodbye(struct sip_tls_connection *connection)
{
    if (sip_tls_is_established(connection) && !connection->failure) {
        (void)SSL_shutdown(connection->ssl);
        (void)flush(connection);
    }
    ERR_clear_error();
}

/* Closing with bytes unread would send a reset, which can overtake our alert or reply. */
void sip_tls_abandon(struct sip_tls_connection *connection)
{
    if (!connection->stream.tcp || connection->abandoned)
        return;
    say_goodbye(connection);
    connection->abandoned = true;
    if (!connection->failure)
        connection->failure = EPROTO;
    (void)shutdown(tcp_conn_fd(connection->stream.tcp), SHUT_WR);
    tmr_start(&connection->timer, HANDSHAKE_DEADLINE_MS, on_deadline, connection);
    tell_watchers(connection, connection->failure);
}

/* After a call to OpenSSL that did not succeed. */
static void wait_or_fail(struct sip_tls_connection *connection, int result)
{
    const int reason = SSL_get_error(connection->ssl, result);

    if (reason == SSL_ERROR_ZERO_RETURN) {
        on_socket_closed(0, connection);
        return;
    }
    if (reason != SSL_ERROR_WANT_READ)
        connection->failure = sip_tls_explain_error(connection);
    (void)flush(connection);
    if (connection->failure)
        sip_tls_abandon(connection);
}

static int hold_back(struct sip_tls_connection *connection, const struct mbuf *message)
{
    if (!connection->backlog)
        connection->backlog = mbuf_alloc(mbuf_get_left(message));
    if (!connection->backlog || connection->backlog->end > MAX_BACKLOG_SIZE)
        return ENOBUFS;
    return mbuf_write_mem(connection->backlog, mbuf_buf(message), mbuf_get_left(message));
}

int sip_tls_send(struct sip_tls_connection *connection, const struct mbuf *message)
{
    if (!connection->stream.tcp || connection->abandoned)
        return ENOTCONN;
    if (!connection->established)
        return hold_back(connection, message);

    ERR_clear_error();
    const bool written = SSL_write(connection->ssl, mbuf_buf(message), (int)mbuf_get_left(message)) > 0;
    ERR_clear_error();
    const int err = written ? flush(connection) : EPROTO;
    return err ? sip_tls_explain_close(connection, err) : 0;
}

/* RFC 5626 §3.5.1. A call keeps a message of its connection, which may be the peer's only way to us. */
static void keep_alive(void *arg)
{
    struct sip_tls_connection *connection = arg;
    uint8_t bytes[] = {'\r', '\n', '\r', '\n'};
    const struct mbuf ping = {.buf = bytes, .size = sizeof(bytes), .end = sizeof(bytes)};

    tmr_start(&connection->timer, KEEP_ALIVE_INTERVAL_MS, keep_alive, connection);

    /* Beside the messages, libre has one reference to its side and we have one. Transactions have ours. */
    if (mem_nrefs(connection->stream.owner) > 2)
        (void)sip_tls_send(connection, &ping);
    else if (connection->retired && mem_nrefs(connection) == 1)
        connection->stream.close(ECONNRESET, connection->stream.owner);
}

static void establish(struct sip_tls_connection *connection)
{
    const long verdict = SSL_get_verify_result(connection->ssl);

    if (verdict == X509_V_OK)
        connection->certificate = SSL_get1_peer_certificate(connection->ssl);
    else
        sip_tls_report(connection, "ignored its certificate: %s", X509_verify_cert_error_string(verdict));
    connection->established = true;
    tmr_cancel(&connection->timer);
    if (connection->stream.outgoing)
        tmr_start(&connection->timer, KEEP_ALIVE_INTERVAL_MS, keep_alive, connection);

    (void)flush(connection);
    if (connection->backlog) {
        connection->backlog->pos = 0;
        (void)sip_tls_send(connection, connection->backlog);
        connection->backlog = mem_deref(connection->backlog);
    }
    tell_watchers(connection, 0);
}

static void shake_hands(struct sip_tls_connection *connection)
{
    ERR_clear_error();
    const int result = SSL_do_handshake(connection->ssl);

    if (result == 1)
        establish(connection);
    else
        wait_or_fail(connection, result);
}

/* Returns whether there may be more. libre can close the connection over what it gets. */
static bool pass_on_piece(struct sip_tls_connection *connection)
{
    struct mbuf *piece = mbuf_alloc(PIECE_SIZE);

    if (!piece) {
        sip_tls_session_close(connection, ENOMEM);
        return false;
    }
    ERR_clear_error();
    const int size = SSL_read(connection->ssl, piece->buf, PIECE_SIZE);
    if (size > 0) {
        piece->end = (size_t)size;
        mbuf_trim(piece);
        connection->heard = true;
        connection->stream.receive(piece, connection->stream.owner);
    } else {
        wait_or_fail(connection, size);
    }
    mem_deref(piece);
    return size > 0;
}

// NOLINTBEGIN(readability-non-const-parameter): the signatures are libre's
static bool on_connected(int *err, bool active, void *connection)
{
    (void)err;
    if (active)
        shake_hands(connection);
    return true;
}

static bool on_records(int *err, struct mbuf *records, bool *established, void *arg)
{
    struct sip_tls_connection *connection = arg;

    (void)established;
    if (connection->abandoned)
        return true;
    if (BIO_write(SSL_get_rbio(connection->ssl), mbuf_buf(records), (int)mbuf_get_left(records)) <= 0) {
        *err = ENOMEM;
        return true;
    }
    if (!connection->established)
        shake_hands(connection);
    while (sip_tls_is_established(connection) && pass_on_piece(connection))
        continue;
    return true;
}
// NOLINTEND(readability-non-const-parameter)

static bool on_libre_sends(int *err, struct mbuf *message, void *connection)
{
    *err = sip_tls_send(connection, message);
    return true;
}

int sip_tls_session_start(struct sip_tls_connection *connection)
{
    int err = sip_tls_make_ssl(connection);

    if (!err)
        err = tcp_register_helper(&connection->helper, connection->stream.tcp, 0, on_connected,
                                  on_libre_sends, on_records, connection);
    if (err)
        return err;
    tcp_set_handlers(connection->stream.tcp, NULL, NULL, on_socket_closed, connection);
    tmr_start(&connection->timer, HANDSHAKE_DEADLINE_MS, on_deadline, connection);
    return 0;
}

void sip_tls_session_end(struct sip_tls_connection *connection)
{
    say_goodbye(connection);
    SSL_free(connection->ssl);
    connection->ssl = NULL;
    tmr_cancel(&connection->timer);
    connection->helper = mem_deref(connection->helper);
    connection->backlog = mem_deref(connection->backlog);
    connection->stream.tcp = mem_deref(connection->stream.tcp);
    if (!connection->abandoned)
        tell_watchers(connection, connection->failure ? connection->failure : ECONNRESET);
}

bool sip_tls_is_established(const struct sip_tls_connection *connection)
{
    return connection->stream.tcp && connection->established && !connection->abandoned;
}
