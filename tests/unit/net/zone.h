/* A DNS server on loopback, served by the test's own loop. A test sets its records and its mood. */
#pragma once

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "net/resolver.h"
#include "support/testing.h"

enum {
    PATIENCE_MS = 20000,
    MAX_ZONE_RECORDS = 80,
};

#define WAIT_UNTIL(condition)                                                                                \
    for (const uint64_t give_up_ms = clock_monotonic_ms() + PATIENCE_MS; !(condition); turn_loop())          \
    assert_true(clock_monotonic_ms() < give_up_ms)

struct zone {
    struct sa address;
    struct udp_sock *socket;
    struct tcp_sock *listener;
    struct tcp_conn *connection;
    struct dnsrr records[MAX_ZONE_RECORDS];
    size_t record_count;
    unsigned questions; /* without probes; repeats count once */
    uint16_t last_id;

    bool silent;
    const char *silent_name;
    uint16_t silent_type;
    uint8_t rcode;
    bool truncates;
    void (*spoil)(struct mbuf *reply);
};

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

static inline struct dnsrr *add_record(struct zone *zone, const char *name, uint16_t type, int64_t ttl_s)
{
    struct dnsrr *record = &zone->records[zone->record_count++];

    *record = (struct dnsrr){.name = (char *)name, .type = type, .dnsclass = DNS_CLASS_IN, .ttl = ttl_s};
    return record;
}

/* 127.0.0.`last` */
static inline void add_host(struct zone *zone, const char *name, uint8_t last, int64_t ttl_s)
{
    add_record(zone, name, DNS_TYPE_A, ttl_s)->rdata.a.addr = INADDR_LOOPBACK - 1 + last;
}

/* Every record of the type and every alias, whatever their names: picking is the client's job. */
static inline struct mbuf *make_reply(struct zone *zone, struct mbuf *request, bool truncated)
{
    struct dnshdr header;
    char *name = NULL;

    assert_int_equal(dns_hdr_decode(request, &header) | dns_dname_decode(request, &name, 0), 0);

    const uint16_t type = ntohs(mbuf_read_u16(request));
    zone->questions += name[0] && header.id != zone->last_id;
    zone->last_id = name[0] ? header.id : zone->last_id;
    if (zone->silent || type == zone->silent_type || str_cmp(name, zone->silent_name) == 0)
        return mem_deref(name);

    struct mbuf *reply = mbuf_alloc(512);
    header = (struct dnshdr){.id = header.id, .qr = true, .tc = truncated, .rcode = zone->rcode, .nq = 1};
    reply->pos = DNS_HEADER_SIZE;
    (void)dns_dname_encode(reply, name, NULL, 0, false);
    (void)mbuf_write_u16(reply, htons(type));
    (void)mbuf_write_u16(reply, htons(DNS_CLASS_IN));
    for (size_t i = 0; i < zone->record_count && !truncated; i++) {
        if (zone->records[i].type == type || zone->records[i].type == DNS_TYPE_CNAME)
            header.nans += dns_rr_encode(reply, &zone->records[i], 0, NULL, 0) == 0;
    }
    reply->pos = 0;
    (void)dns_hdr_encode(reply, &header);
    reply->pos = 0;
    if (zone->spoil)
        zone->spoil(reply);
    mem_deref(name);
    return reply;
}

static inline void on_zone_datagram(const struct sa *source, struct mbuf *request, void *arg)
{
    struct zone *zone = arg;
    struct mbuf *reply = make_reply(zone, request, zone->truncates);

    if (reply)
        (void)udp_send(zone->socket, source, reply);
    mem_deref(reply);
}

static inline void on_zone_stream(struct mbuf *request, void *arg)
{
    struct zone *zone = arg;

    assert_int_equal(ntohs(mbuf_read_u16(request)), request->end - 2);

    struct mbuf *reply = make_reply(zone, request, false);
    uint16_t size = htons((uint16_t)reply->end);
    assert_int_equal(tcp_send(zone->connection, &(struct mbuf){.buf = (uint8_t *)&size, .size = 2, .end = 2}),
                     0);
    assert_int_equal(tcp_send(zone->connection, reply), 0);
    mem_deref(reply);
}

static inline void on_zone_connection(const struct sa *peer, void *arg)
{
    struct zone *zone = arg;

    (void)peer;
    zone->connection = mem_deref(zone->connection);
    assert_int_equal(tcp_accept(&zone->connection, zone->listener, NULL, on_zone_stream, NULL, zone), 0);
}

static inline void close_zone(struct zone *zone)
{
    zone->connection = mem_deref(zone->connection);
    zone->listener = mem_deref(zone->listener);
    zone->socket = mem_deref(zone->socket);
}

/* A port that is free for TCP may be taken for UDP. */
static inline void open_zone(struct zone *zone)
{
    *zone = (struct zone){0};
    while (!zone->socket) {
        close_zone(zone);
        (void)sa_set_str(&zone->address, "127.0.0.1", 0);
        assert_int_equal(tcp_listen(&zone->listener, &zone->address, on_zone_connection, zone), 0);
        assert_int_equal(tcp_sock_local_get(zone->listener, &zone->address), 0);
        (void)udp_listen(&zone->socket, &zone->address, on_zone_datagram, zone);
    }
}
