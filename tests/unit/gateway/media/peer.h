/* A stream of the real engine, and a peer that talks to it over loopback. */
#pragma once

#include "samples.h"

#include <errno.h>
#include <poll.h>

#include "base/clock.h"
#include "esrp/stack.h"
#include "media/engine.h"

enum {
    PATIENCE_MS = 20000,
};

#define WAIT_UNTIL(condition)                                                                                \
    for (const uint64_t deadline_ms = clock_monotonic_ms() + PATIENCE_MS; !(condition); sys_msleep(1))       \
    assert_true(clock_monotonic_ms() < deadline_ms)

struct peer {
    struct port_pair ports;
    struct sa address;
    struct media_stream *stream;
    struct sa stream_address;
    struct media_terms terms;
    uint8_t received[RTP_MAX_PACKET_SIZE];
};

static struct media_engine *engine;

static inline int start_engine(void **state)
{
    (void)state;
    return sip_loop_init(NULL) || media_engine_start(&engine, 0, 0, NULL);
}

static inline int stop_engine(void **state)
{
    (void)state;
    engine = mem_deref(engine);
    libre_close();
    return 0;
}

static inline void on_caught_up(void *arg)
{
    sem_post(arg);
}

/* Waits until the media thread has done all that it was told. */
static inline void catch_up(void)
{
    struct letter letter;
    sem_t done;

    sem_init(&done, 0, 0);
    mailbox_post(engine->mailbox, &letter, on_caught_up, &done);
    assert_int_equal(sem_wait(&done), 0);
    sem_destroy(&done);
}

static atomic_bool media_thread_is_held;

static inline void on_held(void *arg)
{
    sem_post(arg);
    while (media_thread_is_held)
        sys_msleep(1);
}

/* Whatever is sent until the release is read in one go. */
static inline void hold_media_thread(void)
{
    static struct letter letter;
    sem_t held;

    sem_init(&held, 0, 0);
    media_thread_is_held = true;
    mailbox_post(engine->mailbox, &letter, on_held, &held);
    assert_int_equal(sem_wait(&held), 0);
    sem_destroy(&held);
}

static inline void release_media_thread(void)
{
    media_thread_is_held = false;
}

static inline void peer_bind(struct peer *peer, const char *host)
{
    static struct port_pool pool;

    *peer = (struct peer){.address = address_of(host, 0)};
    const int err = port_pair_open(&peer->ports, &pool, &peer->address);
    if (sa_af(&peer->address) == AF_INET6 && (err == EADDRNOTAVAIL || err == EAFNOSUPPORT))
        skip();
    assert_int_equal(err, 0);
    sa_set_port(&peer->address, peer->ports.port);
}

/* With a stream that has not been told the terms yet. */
static inline void peer_open(struct peer *peer, const char *host, uint8_t speech_type, int event_type)
{
    peer_bind(peer, host);
    assert_int_equal(media_stream_alloc(&peer->stream, engine, &peer->address), 0);
    peer->stream_address = address_of(host, media_stream_port(peer->stream));
    peer->terms = terms_of(peer->address, speech_type, event_type);
    peer->terms.rtcp_address = address_of(host, peer->ports.port + 1);
}

static inline void peer_agree(struct peer *peer)
{
    media_stream_set_terms(peer->stream, &peer->terms);
    catch_up();
}

static inline void peer_close(struct peer *peer)
{
    mem_deref(peer->stream);
    catch_up();
    port_pair_close(&peer->ports);
}

static inline void send_bytes(int from, const struct sa *to, const void *bytes, size_t size)
{
    assert_int_equal(sendto(from, bytes, size, 0, &to->u.sa, to->len), size);
}

static inline void peer_send(const struct peer *from, const struct sa *to, struct rtp_packet packet)
{
    uint8_t bytes[RTP_MAX_PACKET_SIZE];

    send_bytes(from->ports.rtp_socket, to, bytes, rtp_packet_write(bytes, &packet));
}

static inline bool has_mail(int descriptor, int wait_ms)
{
    return poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, wait_ms) == 1;
}

static inline size_t peer_read(struct peer *peer, int descriptor)
{
    assert_true(has_mail(descriptor, PATIENCE_MS));

    const ssize_t size = recv(descriptor, peer->received, sizeof(peer->received), 0);
    assert_true(size > 0);
    return (size_t)size;
}

static inline struct rtp_packet peer_receive(struct peer *peer)
{
    struct rtp_packet packet;

    assert_int_equal(rtp_packet_parse(&packet, peer->received, peer_read(peer, peer->ports.rtp_socket)), 0);
    return packet;
}

static inline struct media_counters counters_of(const struct peer *peer)
{
    return media_stream_counters(peer->stream);
}
