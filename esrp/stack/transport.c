#include "stack/transport.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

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

/* Set while libre opens a socket for transport_open(), and gets that socket's address. */
static _Thread_local struct sa *opening;

/* libre's handler for SIP datagrams: the same function for every socket. */
static udp_recv_h *_Atomic libre_datagram_handler;

int transport_open(struct sip *sip, enum sip_transp transport, struct sa *address)
{
    const struct sa wanted = *address;

    opening = address;
    const int err = sip_transp_add(sip, transport, &wanted);
    opening = NULL;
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
    return udp_local_get(*usp, opening);
}

int tcp_listen(struct tcp_sock **tsp, const struct sa *local, tcp_conn_h *ch, void *arg)
{
    DECLARE_ORIGINAL(tcp_listen);
    int err = original(tsp, local, ch, arg);

    if (err || !opening)
        return err;
    err = tcp_sock_listen(*tsp, LISTEN_BACKLOG);
    return err ? err : tcp_sock_local_get(*tsp, opening);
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

    if (!err)
        tune_connection(*tcp);
    return err;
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
void transport_abandon(struct tcp_conn *connection)
{
    if (!connection)
        return;
    (void)tcp_register_helper(NULL, connection, 0, NULL, NULL, discard, NULL);
    (void)shutdown(tcp_conn_fd(connection), SHUT_WR);
}

static bool opens_on_demand(enum sip_transp transport)
{
    return transport == SIP_TRANSP_UDP || transport == SIP_TRANSP_TCP;
}

bool sip_transp_supported(struct sip *sip, enum sip_transp tp, int af)
{
    DECLARE_ORIGINAL(sip_transp_supported);

    return opens_on_demand(tp) || original(sip, tp, af);
}

/* Connecting a UDP socket sends nothing, but makes the system choose our address. */
int sip_source_address(struct sa *source, const struct sa *destination)
{
    const int probe = socket(sa_af(destination), SOCK_DGRAM | SOCK_CLOEXEC, 0);
    int err = 0;

    if (probe < 0)
        return errno;
    sa_init(source, AF_UNSPEC);
    if (connect(probe, &destination->u.sa, destination->len) != 0 ||
        getsockname(probe, &source->u.sa, &source->len) != 0)
        err = errno;
    (void)close(probe);
    return err;
}

/* libre asks this just before it sends a request, which is the moment to open a transport that is missing. */
int sip_transp_laddr(struct sip *sip, struct sa *laddr, enum sip_transp tp, const struct sa *dst)
{
    DECLARE_ORIGINAL(sip_transp_laddr);
    int err = original(sip, laddr, tp, dst);

    if (err != EPROTONOSUPPORT || !opens_on_demand(tp) || !sa_isset(dst, SA_ADDR))
        return err;

    err = original(sip, laddr, tp == SIP_TRANSP_UDP ? SIP_TRANSP_TCP : SIP_TRANSP_UDP, dst);
    if (err)
        err = sip_source_address(laddr, dst);
    if (err)
        return err;
    sa_set_port(laddr, 0);
    err = transport_open(sip, tp, laddr);
    if (!err)
        log_info(NULL, "opened %s %J for sending, since no listener is of that kind", sip_transp_name(tp),
                 laddr);
    return err;
}
