/*
 * A WebSocket's TCP connection to the SIP stack. Its number is in its address, 127.255.x.y, by which the
 * stack tells one browser from another, and all of them from any other program on this machine.
 */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "esrp/screen.h"
#include "web/private.h"

#define TUNNEL_NETWORK 0x7fff0000U

enum {
    READ_SIZE = 16 * 1024,
    MAX_UNSENT_SIZE = 256 * 1024,
};

struct web_tunnel {
    struct le link;
    struct web_edge *edge;
    struct web_flow *flow; /* NULL once that has no more to say */
    struct sa address;
    uv_tcp_t socket;
    uv_connect_t connecting;
    uv_shutdown_t finishing;
    struct mbuf *received; /* the beginning of a message, or NULL */
    struct letter letter;
};

struct unsent {
    uv_write_t request;
    char bytes[];
};

static uint16_t number_of(const struct sa *address)
{
    return sa_af(address) == AF_INET && (sa_in(address) & ~0xffffU) == TUNNEL_NETWORK
               ? (uint16_t)sa_in(address)
               : 0;
}

bool web_edge_has_tunnel(const struct web_edge *edge, uint16_t number)
{
    return number < WEB_TUNNEL_NUMBERS && edge->tunnel_ports[number] != 0;
}

uint16_t web_edge_tunnel_at(const struct web_edge *edge, const struct sa *source)
{
    const uint16_t number = number_of(source);

    return web_edge_has_tunnel(edge, number) && edge->tunnel_ports[number] == sa_port(source) ? number : 0;
}

/* On the SIP thread. */
static void report_loss(void *arg)
{
    struct web_tunnel *tunnel = arg;
    const struct web_edge_options *options = &tunnel->edge->options;

    options->losth(&tunnel->address, options->arg);
    mem_deref(tunnel);
}

static void on_closed(uv_handle_t *socket)
{
    struct web_tunnel *tunnel = socket->data;

    tunnel->received = mem_deref(tunnel->received);
    mailbox_post(tunnel->edge->mailbox, &tunnel->letter, report_loss, tunnel);
}

static void close_tunnel(struct web_tunnel *tunnel)
{
    if (!tunnel->link.list)
        return;
    list_unlink(&tunnel->link);
    tunnel->edge->tunnel_ports[number_of(&tunnel->address)] = 0;
    if (tunnel->flow)
        tunnel->flow->tunnel = NULL;
    if (tunnel->flow && tunnel->flow->socket)
        websocket_close(tunnel->flow->socket);
    tunnel->flow = NULL;
    uv_close((uv_handle_t *)&tunnel->socket, on_closed);
}

/* The size of the whole message that `bytes` begin with, or 0. The stack ends its lines with CRLF. */
static size_t measure(struct pl bytes)
{
    const char *blank = memmem(bytes.p, bytes.l, "\r\n\r\n", 4);

    if (!blank)
        return 0;

    const size_t head_size = (size_t)(blank - bytes.p) + 4;
    const char *headers = (const char *)memchr(bytes.p, '\n', head_size) + 1;
    const struct screened head = {.headers = {headers, head_size - (size_t)(headers - bytes.p)}};
    const struct pl length = screen_header(&head, "Content-Length");
    const size_t size = head_size + pl_u32(&length);
    return size <= bytes.l ? size : 0;
}

/* RFC 7118 §5: one SIP message in each of the WebSocket's. Returns what is left over. */
static struct pl pass_down(const struct web_tunnel *tunnel, struct pl bytes)
{
    for (size_t size = 1; size > 0 && bytes.l > 0; pl_advance(&bytes, (ssize_t)size)) {
        const bool is_line_end = bytes.p[0] == '\r' || bytes.p[0] == '\n';

        size = is_line_end ? 1 : measure(bytes);
        if (size > 0 && !is_line_end && tunnel->flow && tunnel->flow->socket)
            websocket_send(tunnel->flow->socket, (struct pl){bytes.p, size});
    }
    return bytes;
}

static void lend_room(uv_handle_t *socket, size_t suggested, uv_buf_t *room)
{
    struct web_tunnel *tunnel = socket->data;
    struct mbuf *received = tunnel->received ? tunnel->received : mbuf_alloc(READ_SIZE);

    (void)suggested;
    tunnel->received = received;
    *room = uv_buf_init(NULL, 0);
    if (received && mbuf_resize(received, received->end + READ_SIZE) == 0)
        *room = uv_buf_init((char *)received->buf + received->end, READ_SIZE);
}

static void on_read(uv_stream_t *socket, ssize_t size, const uv_buf_t *room)
{
    struct web_tunnel *tunnel = socket->data;
    struct mbuf *received = tunnel->received;

    (void)room;
    if (size < 0) {
        close_tunnel(tunnel);
        return;
    }

    const struct pl rest =
        pass_down(tunnel, (struct pl){(const char *)received->buf, received->end + (size_t)size});
    memmove(received->buf, rest.p, rest.l);
    received->end = rest.l;
    if (rest.l == 0)
        tunnel->received = mem_deref(received);
}

static void on_connected(uv_connect_t *connecting, int status)
{
    if (status < 0 || uv_read_start(connecting->handle, lend_room, on_read) != 0)
        close_tunnel(connecting->handle->data);
}

static int choose_address(struct sa *address, struct web_edge *edge)
{
    for (unsigned tries = 1; tries < WEB_TUNNEL_NUMBERS; tries++) {
        edge->latest_tunnel = (uint16_t)(edge->latest_tunnel % (WEB_TUNNEL_NUMBERS - 1) + 1);
        if (!web_edge_has_tunnel(edge, edge->latest_tunnel)) {
            sa_set_in(address, TUNNEL_NETWORK | edge->latest_tunnel, 0);
            return 0;
        }
    }
    return EADDRNOTAVAIL;
}

/* -1 if that fails. */
static int open_socket(struct sa *address, struct web_edge *edge)
{
    const int low = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const int lifted = low < 0 ? low : http_lift_socket(low);

    if (lifted >= 0 &&
        (choose_address(address, edge) != 0 || bind(lifted, &address->u.sa, address->len) != 0 ||
         getsockname(lifted, &address->u.sa, &address->len) != 0)) {
        (void)close(lifted);
        return -1;
    }
    return lifted;
}

int web_tunnel_open(struct web_flow *flow)
{
    struct web_edge *edge = flow->edge;
    struct web_tunnel *tunnel = mem_zalloc(sizeof(*tunnel), NULL);
    const int descriptor = tunnel ? open_socket(&tunnel->address, edge) : -1;

    if (descriptor < 0) {
        mem_deref(tunnel);
        return EMFILE;
    }
    tunnel->edge = edge;
    tunnel->flow = flow;
    flow->tunnel = tunnel;
    list_append(&edge->tunnels, &tunnel->link, tunnel);
    edge->tunnel_ports[number_of(&tunnel->address)] = sa_port(&tunnel->address);
    if (flow->socket)
        websocket_cherish(flow->socket);

    (void)uv_tcp_init(edge->pacer.timer.loop, &tunnel->socket);
    tunnel->socket.data = tunnel;

    int result = uv_tcp_open(&tunnel->socket, descriptor);
    if (result)
        (void)close(descriptor);
    else
        result = uv_tcp_nodelay(&tunnel->socket, 1);
    if (!result)
        result =
            uv_tcp_connect(&tunnel->connecting, &tunnel->socket, &edge->options.stack.u.sa, on_connected);
    if (result)
        close_tunnel(tunnel);
    return -result;
}

static void on_written(uv_write_t *request, int status)
{
    if (status < 0)
        close_tunnel(request->handle->data);
    mem_deref(request);
}

void web_tunnel_send(struct web_tunnel *tunnel, struct pl bytes)
{
    uv_stream_t *stream = (uv_stream_t *)&tunnel->socket;
    const bool has_room = uv_stream_get_write_queue_size(stream) < MAX_UNSENT_SIZE;
    struct unsent *unsent = has_room ? mem_alloc(sizeof(*unsent) + bytes.l, NULL) : NULL;

    if (unsent)
        memcpy(unsent->bytes, bytes.p, bytes.l);
    if (!unsent || uv_write(&unsent->request, stream, &(uv_buf_t){.base = unsent->bytes, .len = bytes.l}, 1,
                            on_written) != 0) {
        mem_deref(unsent);
        close_tunnel(tunnel);
    }
}

static void on_finished(uv_shutdown_t *finishing, int status)
{
    if (status < 0)
        close_tunnel(finishing->handle->data);
}

/* Only when the stack closes its end too has it read all, so only then may it be told that the flow is lost.
 */
void web_tunnel_finish(struct web_tunnel *tunnel)
{
    tunnel->flow->tunnel = NULL;
    tunnel->flow = NULL;
    if (uv_shutdown(&tunnel->finishing, (uv_stream_t *)&tunnel->socket, on_finished) != 0)
        close_tunnel(tunnel);
}

void web_tunnels_stop(struct web_edge *edge)
{
    while (edge->tunnels.head)
        close_tunnel(edge->tunnels.head->data);
}
