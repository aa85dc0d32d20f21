#include "stack/transport.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "base/log.h"
#include "stack/libre_private.h"
#include "stack/override.h"
#include "stack/parse.h"
#include "stack/receive.h"

enum {
    MAX_DATAGRAM_SIZE = 65535, /* libre's default cuts a datagram at 8,192 bytes and delivers it */
    UDP_BUFFER_SIZE = 4 * 1024 * 1024,
    LISTEN_BACKLOG = 4096,
    LIBRE_STREAM_BUFFER_SIZE = 65536, /* libre closes a connection with more unread bytes than this */
};

/* Set while libre opens a socket for this listener. */
static _Thread_local struct listener *opening;

/* Set while libre makes a transport that is only to connect. */
static _Thread_local bool opening_without_listening;

/* libre's handler for SIP datagrams: the same function for every socket. */
static udp_recv_h *_Atomic libre_datagram_handler;

int transport_open(struct sip *sip, struct sip_tls *tls, struct listener *listener)
{
    const struct sa wanted = listener->address;

    opening = listener;
    const int err = sip_transp_add(sip, listener->transport, &wanted, tls);
    opening = NULL;
    return err;
}

int transport_allow_tls(struct sip *sip, struct sip_tls *tls, const struct sa *destination)
{
    if (sip_transp_supported(sip, SIP_TRANSP_TLS, sa_af(destination)))
        return 0;

    /* Only the family of the address counts, since the socket is never bound. */
    opening_without_listening = true;
    const int err = sip_transp_add(sip, SIP_TRANSP_TLS, destination, tls);
    opening_without_listening = false;
    return err;
}

static void on_datagram(const struct sa *source, struct mbuf *datagram, void *arg)
{
    receive_datagram(source, datagram, libre_datagram_handler, arg);
}

int udp_listen(struct udp_sock **usp, const struct sa *local, udp_recv_h *rh, void *arg)
{
    DECLARE_ORIGINAL(udp_listen);
    const int err = original(usp, local, opening ? on_datagram : rh, arg);

    if (err || !opening)
        return err;
    libre_datagram_handler = rh;
    udp_rxsz_set(*usp, MAX_DATAGRAM_SIZE);
    (void)udp_sockbuf_set(*usp, UDP_BUFFER_SIZE);
    opening->socket = *usp;
    return udp_local_get(*usp, &opening->address);
}

int tcp_listen(struct tcp_sock **tsp, const struct sa *local, tcp_conn_h *ch, void *arg)
{
    DECLARE_ORIGINAL(tcp_listen);
    int err = opening_without_listening ? tcp_sock_alloc(tsp, local, ch, arg) : original(tsp, local, ch, arg);

    if (err || !opening)
        return err;
    err = tcp_sock_listen(*tsp, LISTEN_BACKLOG);
    return err ? err : tcp_sock_local_get(*tsp, &opening->address);
}

static void tune_connection(struct tcp_conn *connection)
{
    const int on = 1;

    /* With Nagle's algorithm a 200 waits 40 ms for the acknowledgement of the 100 before it. */
    (void)setsockopt(tcp_conn_fd(connection), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));

    /* A full-size message and the start of the next must fit in libre's buffer together. */
    tcp_conn_rxsz_set(connection, LIBRE_STREAM_BUFFER_SIZE - MAX_MESSAGE_SIZE);
}

/* The system hands out the lowest free number, so this keeps half of them for media, the journal and the CAD.
 */
static bool is_reserved(int descriptor)
{
    struct rlimit limit;

    return getrlimit(RLIMIT_NOFILE, &limit) == 0 && (rlim_t)descriptor >= limit.rlim_cur / 2;
}

int tcp_accept(struct tcp_conn **tcp, struct tcp_sock *ts, tcp_estab_h *eh, tcp_recv_h *rh, tcp_close_h *ch,
               void *arg)
{
    static _Thread_local bool refusing;
    DECLARE_ORIGINAL(tcp_accept);
    const int err = original(tcp, ts, eh, rh, ch, arg);

    if (err)
        return err;

    const bool was_refusing = refusing;
    refusing = is_reserved(tcp_conn_fd(*tcp));
    if (!refusing) {
        tune_connection(*tcp);
        sip_tls_note_stream(&(struct libre_stream){*tcp, rh, ch, arg, false});
        return 0;
    }
    if (!was_refusing)
        log_warning(NULL, "refusing new TCP connections: half of the limit on open files is in use");
    *tcp = mem_deref(*tcp);
    return EMFILE;
}

int tcp_connect(struct tcp_conn **tcp, const struct sa *peer, tcp_estab_h *eh, tcp_recv_h *rh,
                tcp_close_h *ch, void *arg)
{
    DECLARE_ORIGINAL(tcp_connect);
    const int err = original(tcp, peer, eh, rh, ch, arg);

    if (err)
        return err;
    tune_connection(*tcp);
    sip_tls_note_stream(&(struct libre_stream){*tcp, rh, ch, arg, true});
    return 0;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the signature is libre's
static bool discard(int *err, struct mbuf *bytes, bool *established, void *unused)
{
    (void)err;
    (void)bytes;
    (void)established;
    (void)unused;
    return true;
}

/* Closing with bytes unread would send a reset, which can overtake the reply. */
void transport_abandon(const struct sip_msg *message)
{
    struct sip_tls_connection *secured = sip_tls_connection_of(message);
    struct tcp_conn *connection = sip_msg_tcpconn(message);

    if (secured) {
        sip_tls_abandon(secured);
    } else if (connection) {
        (void)tcp_register_helper(NULL, connection, 0, NULL, NULL, discard, NULL);
        (void)shutdown(tcp_conn_fd(connection), SHUT_WR);
    }
}
