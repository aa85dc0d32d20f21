/* A stack on loopback, and plain sockets as its peers. Waiting runs the loop until a condition holds. */
#pragma once

#include "../messages.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "esrp/stack.h"

enum {
    PATIENCE_MS = 20000,
    MAX_PEERS = 256,
};

#define WAIT_UNTIL(condition)                                                                                \
    for (const uint64_t give_up_ms = clock_monotonic_ms() + PATIENCE_MS; !(condition); turn_loop())          \
    assert_true(clock_monotonic_ms() < give_up_ms)

static struct rig {
    struct sip_stack *stack;
    struct sip_msg *request; /* the last that the stack passed on; the same for `response` */
    struct sip_msg *response;
    unsigned request_count;
    struct sip_msg *heard; /* the last that a peer read */
    int peers[MAX_PEERS];
    size_t peer_count;
} rig;

static inline void stop_loop(void *unused)
{
    (void)unused;
    re_cancel();
}

static inline void turn_loop(void)
{
    struct tmr timer = {.th = NULL};

    tmr_start(&timer, 1, stop_loop, NULL);
    assert_int_equal(re_main(NULL), 0);
    tmr_cancel(&timer);
}

static inline void keep(struct sip_msg **place, const struct sip_msg *message)
{
    mem_deref(*place);
    *place = mem_ref((void *)message);
}

/* Takes INVITEs and OPTIONS. The latter are answered, so that a test can tell when all before them is done.
 */
static inline bool rig_on_request(const struct sip_msg *message, void *unused)
{
    (void)unused;
    keep(&rig.request, message);
    rig.request_count++;
    if (pl_strcmp(&message->met, "OPTIONS") == 0)
        return sip_reply(sip_stack_libre(rig.stack), message, 200, "OK") == 0;
    return pl_strcmp(&message->met, "INVITE") == 0;
}

static inline bool rig_on_response(const struct sip_msg *message, void *unused)
{
    (void)unused;
    keep(&rig.response, message);
    return false;
}

static inline const struct sa *start_stack(const char *listen)
{
    struct sip_listen_address address;

    assert_int_equal(sip_listen_address_parse(&address, listen, NULL), 0);
    assert_int_equal(sip_stack_alloc(&rig.stack, &address, 1, rig_on_request, rig_on_response, NULL, NULL),
                     0);

    /* No test may reach the machine's resolvers. */
    assert_int_equal(sip_stack_use_dns(rig.stack, NULL, 0), 0);
    return sip_stack_address(rig.stack, 0);
}

static inline int start_loop(void **state)
{
    (void)state;
    return sip_loop_init(NULL);
}

static inline int clear_rig(void **state)
{
    (void)state;
    mem_deref(rig.request);
    mem_deref(rig.response);
    mem_deref(rig.heard);
    mem_deref(rig.stack);
    for (size_t i = 0; i < rig.peer_count; i++)
        (void)close(rig.peers[i]);
    rig = (struct rig){.stack = NULL};
    return 0;
}

static inline int adopt_peer(int peer)
{
    assert_true(peer >= 0 && rig.peer_count < MAX_PEERS);
    rig.peers[rig.peer_count++] = peer;
    return peer;
}

static inline struct sa address_of(int peer)
{
    struct sa address;

    sa_init(&address, AF_UNSPEC);
    assert_int_equal(getsockname(peer, &address.u.sa, &address.len), 0);
    return address;
}

/* Port 0 takes any. Returns -1 if the port is taken. */
static inline int bound_peer(int type, const char *host, uint16_t port)
{
    struct sa address;

    assert_int_equal(sa_set_str(&address, host, port), 0);
    const int peer = adopt_peer(socket(sa_af(&address), type, 0));
    return bind(peer, &address.u.sa, address.len) == 0 ? peer : -1;
}

static inline int connected_peer(int type, const struct sa *address)
{
    const int peer = adopt_peer(socket(sa_af(address), type, 0));

    assert_int_equal(connect(peer, &address->u.sa, address->len), 0);
    return peer;
}

static inline bool is_readable(int peer)
{
    struct pollfd wanted = {.fd = peer, .events = POLLIN};

    return poll(&wanted, 1, 0) == 1;
}

/* The format is libre's. */
static inline void say(int peer, const char *format, ...)
{
    struct mbuf *text = mbuf_alloc(1024);
    va_list arguments;

    va_start(arguments, format);
    assert_int_equal(mbuf_vprintf(text, format, arguments), 0);
    va_end(arguments);
    for (text->pos = 0; mbuf_get_left(text) > 0; turn_loop()) {
        const ssize_t sent = send(peer, mbuf_buf(text), mbuf_get_left(text), MSG_DONTWAIT | MSG_NOSIGNAL);

        assert_true(sent > 0 || errno == EAGAIN);
        text->pos += (size_t)MAX(sent, 0);
    }
    mem_deref(text);
}

/* The next message. A UDP peer is then connected to its sender. */
static inline const struct sip_msg *hear(int peer)
{
    static char bytes[65536];
    struct sa source;

    sa_init(&source, AF_UNSPEC);
    WAIT_UNTIL(is_readable(peer));
    const ssize_t size = recvfrom(peer, bytes, sizeof(bytes), MSG_PEEK, &source.u.sa, &source.len);
    assert_true(size > 0);
    if (source.len > 0)
        (void)connect(peer, &source.u.sa, source.len);

    mem_deref(rig.heard);
    rig.heard = parse("%b", bytes, (size_t)size);
    assert_true(recv(peer, bytes, rig.heard->mb->pos + pl_u32(&rig.heard->clen), 0) > 0);
    return rig.heard;
}

static inline const struct sip_msg *await_request(unsigned count)
{
    WAIT_UNTIL(rig.request_count >= count);
    assert_int_equal(rig.request_count, count);
    return rig.request;
}

#define VIA             "Via: SIP/2.0/UDP 127.0.0.1:9;branch=z9hG4bK1;rport\r\n"
#define TO              "To: <urn:service:sos>\r\n"
#define FROM            "From: <tel:+46701>;tag=car\r\n"
#define CALL            "Call-ID: call-1\r\n"
#define REQUEST(method) method " urn:service:sos SIP/2.0\r\n" VIA TO FROM CALL "CSeq: 1 " method "\r\n"
#define NO_BODY         "Content-Length: 0\r\n\r\n"
