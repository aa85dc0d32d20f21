#include "resolver/exchange.h"

#include <errno.h>

enum {
    FIRST_REPEAT_MS = 250,
    FIRST_BUFFER_SIZE = 512,
    LENGTH_SIZE = 2, /* before a message on TCP: RFC 1035 §4.2.2 */
};

struct exchange {
    struct sa server;
    const struct dns_question *question;
    uint16_t id;
    struct mbuf *request;
    struct udp_sock *socket; /* its own, so that its port is hard to guess: RFC 5452 §9.2 */
    struct tmr repeat_timer;
    uint32_t repeat_ms;
    struct tcp_conn *connection;
    struct mbuf *reply; /* what has come by TCP */
    exchange_done_h *doneh;
    void *arg;
};

static void hang_up(void *arg)
{
    struct exchange *exchange = arg;

    tmr_cancel(&exchange->repeat_timer);
    exchange->socket = mem_deref(exchange->socket);
    exchange->connection = mem_deref(exchange->connection);
    exchange->request = mem_deref(exchange->request);
    exchange->reply = mem_deref(exchange->reply);
}

static void finish(struct exchange *exchange, struct record_set *set)
{
    hang_up(exchange);
    exchange->doneh(set ? 0 : EIO, set, exchange->arg);
    mem_deref(set);
}

static void on_failure(int err, void *exchange)
{
    (void)err;
    finish(exchange, NULL);
}

static void on_connected(void *arg)
{
    struct exchange *exchange = arg;

    exchange->request->pos = 0;
    if (tcp_send(exchange->connection, exchange->request) != 0)
        finish(exchange, NULL);
}

static void on_stream(struct mbuf *piece, void *arg)
{
    struct exchange *exchange = arg;
    struct mbuf *reply = exchange->reply;
    struct record_set *set = NULL;

    if (mbuf_write_mem(reply, mbuf_buf(piece), mbuf_get_left(piece)) != 0) {
        finish(exchange, NULL);
        return;
    }
    if (reply->end < LENGTH_SIZE)
        return;

    const size_t size = (size_t)reply->buf[0] << 8 | reply->buf[1];
    struct mbuf message = {.buf = reply->buf + LENGTH_SIZE, .size = size, .end = size};
    if (reply->end < LENGTH_SIZE + size)
        return;
    (void)dns_message_decode(&set, &message, exchange->id, exchange->question);
    finish(exchange, set);
}

static int switch_to_tcp(struct exchange *exchange)
{
    tmr_cancel(&exchange->repeat_timer);
    exchange->socket = mem_deref(exchange->socket);
    exchange->reply = mbuf_alloc(FIRST_BUFFER_SIZE);
    if (!exchange->reply)
        return ENOMEM;
    return tcp_connect(&exchange->connection, &exchange->server, on_connected, on_stream, on_failure,
                       exchange);
}

static void on_datagram(const struct sa *source, struct mbuf *message, void *arg)
{
    struct exchange *exchange = arg;
    struct record_set *set = NULL;
    const int err = dns_message_decode(&set, message, exchange->id, exchange->question);

    (void)source; /* the socket is connected */
    if (err == ESRCH || (err == EMSGSIZE && switch_to_tcp(exchange) == 0))
        return;
    finish(exchange, set);
}

static void repeat(void *exchange);

static int send_datagram(struct exchange *exchange)
{
    tmr_start(&exchange->repeat_timer, exchange->repeat_ms, repeat, exchange);
    exchange->repeat_ms *= 2;
    exchange->request->pos = LENGTH_SIZE;
    return udp_send(exchange->socket, &exchange->server, exchange->request);
}

static void repeat(void *exchange)
{
    if (send_datagram(exchange) != 0)
        finish(exchange, NULL);
}

static int write_request(struct exchange *exchange)
{
    struct mbuf *request = exchange->request = mbuf_alloc(FIRST_BUFFER_SIZE);

    if (!request || mbuf_write_u16(request, 0) ||
        dns_message_encode(request, exchange->id, exchange->question))
        return ENOMEM;
    request->pos = 0;
    return mbuf_write_u16(request, htons((uint16_t)(request->end - LENGTH_SIZE)));
}

int dns_exchange_start(struct exchange **exchangep, const struct sa *server,
                       const struct dns_question *question, exchange_done_h *doneh, void *arg)
{
    struct exchange *exchange = mem_zalloc(sizeof(*exchange), hang_up);
    struct sa any;

    if (!exchange)
        return ENOMEM;
    *exchange = (struct exchange){.server = *server,
                                  .question = question,
                                  .id = rand_u16(),
                                  .repeat_ms = FIRST_REPEAT_MS,
                                  .doneh = doneh,
                                  .arg = arg};
    (void)sa_set_str(&any, sa_af(server) == AF_INET ? "0.0.0.0" : "::", 0);

    int err = write_request(exchange);
    if (!err)
        err = udp_listen(&exchange->socket, &any, on_datagram, exchange);
    if (!err)
        err = udp_connect(exchange->socket, server);
    if (!err) {
        udp_error_handler_set(exchange->socket, on_failure);
        err = send_datagram(exchange);
    }
    if (err)
        mem_deref(exchange);
    else
        *exchangep = exchange;
    return err;
}
