/* Requests from the rig's stack, and what came of them. */
#pragma once

#include "rig.h"

static struct calling {
    struct sip_dialog *dialog;
    struct sip_outgoing *request;
    unsigned response_count;
    unsigned status;
    int err;
} calling;

/* A peer that has one port for both transports. */
struct twin {
    int udp;
    int tcp; /* refuses connections until listen() is called */
    struct sa address;
};

static inline struct twin twin_peer(const char *host)
{
    struct twin twin;

    do {
        twin.tcp = bound_peer(SOCK_STREAM, host, 0);
        twin.address = address_of(twin.tcp);
        twin.udp = bound_peer(SOCK_DGRAM, host, sa_port(&twin.address));
    } while (twin.udp < 0);
    return twin;
}

static inline int accept_peer(int listener)
{
    WAIT_UNTIL(is_readable(listener));
    return adopt_peer(accept(listener, NULL, NULL));
}

static inline void note_response(int err, const struct sip_msg *response, void *unused)
{
    (void)unused;
    calling.response_count++;
    calling.err = err;
    calling.status = response ? response->scode : 0;
    assert_int_equal(calling.request == NULL, err || calling.status >= 200);
    keep(&rig.response, response);
}

static inline int send_request(const char *method, const struct sip_msg *flow, size_t body_size)
{
    struct mbuf *tail = mbuf_alloc(64);

    calling.status = 0;
    assert_int_equal(mbuf_printf(tail, "Content-Length: %zu\r\n\r\n", body_size), 0);
    if (body_size > 0)
        assert_int_equal(mbuf_fill(tail, 'x', body_size), 0);
    const int err = sip_stack_request(&calling.request, rig.stack, method, calling.dialog, 1, flow, tail,
                                      NULL, note_response, NULL);
    mem_deref(tail);
    return err;
}

/* The target's format is libre's. */
static inline int invite(size_t body_size, const char *format, ...)
{
    char target[128];
    va_list arguments;

    va_start(arguments, format);
    (void)re_vsnprintf(target, sizeof(target), format, arguments);
    va_end(arguments);
    calling.dialog = mem_deref(calling.dialog);
    assert_int_equal(sip_dialog_alloc(&calling.dialog, target, target, NULL, "sip:gw@gw.example", NULL, 0),
                     0);
    return send_request("INVITE", NULL, body_size);
}

/* Answers what the peer heard last. */
static inline void answer(int peer, unsigned status)
{
    const struct sip_msg *request = rig.heard;

    say(peer, "SIP/2.0 %u X\r\nVia: %r\r\nTo: %r\r\nFrom: %r\r\nCall-ID: %r\r\nCSeq: %u %r\r\n" NO_BODY,
        status, &request->via.val, &request->to.val, &request->from.val, &request->callid, request->cseq.num,
        &request->met);
}

static inline void assert_answers(int peer, const char *method)
{
    assert_text(hear(peer)->met, method);
    answer(peer, 200);
    WAIT_UNTIL(calling.status == 200);
}

static inline int clear_calling(void **state)
{
    mem_deref(calling.request);
    mem_deref(calling.dialog);
    calling = (struct calling){.dialog = NULL};
    return clear_rig(state);
}
