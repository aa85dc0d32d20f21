/* A DNS server in the test's own loop, which gives its records in another order each time. */
#pragma once

#include "calling.h"

enum {
    MAX_ZONE_RECORDS = 8,
};

static struct zone {
    struct udp_sock *socket;
    struct dnsrr records[MAX_ZONE_RECORDS];
    size_t count;
    size_t turn;
    bool silent;
    uint16_t ignored_type;
} zone;

static inline void answer_query(const struct sa *client, struct mbuf *query, void *unused)
{
    struct dnshdr header;
    char *name = NULL;

    (void)unused;
    assert_int_equal(dns_hdr_decode(query, &header), 0);
    assert_int_equal(dns_dname_decode(query, &name, 0), 0);
    const uint16_t type = ntohs(mbuf_read_u16(query));
    query->end = query->pos += sizeof(uint16_t); /* the class stays, and what follows it goes */

    zone.turn++;
    for (size_t i = 0; i < zone.count; i++) {
        const struct dnsrr *record = &zone.records[(i + zone.turn) % zone.count];

        if (record->type == type && str_casecmp(record->name, name) == 0)
            header.nans += dns_rr_encode(query, record, 0, NULL, 0) == 0;
    }
    header.qr = header.ra = true;
    header.nadd = 0;
    query->pos = 0;
    assert_int_equal(dns_hdr_encode(query, &header), 0);
    query->pos = 0;
    if (!zone.silent && type != zone.ignored_type)
        assert_int_equal(udp_send(zone.socket, client, query), 0);
    mem_deref(name);
}

static inline struct dnsrr *add_record(char *name, uint16_t type)
{
    assert_true(zone.count < MAX_ZONE_RECORDS);
    zone.records[zone.count] = (struct dnsrr){.name = name, .type = type, .dnsclass = DNS_CLASS_IN};
    return &zone.records[zone.count++];
}

/* A server of psap.test by UDP. */
static inline void add_server(char *host, uint16_t port, uint16_t priority, uint16_t weight)
{
    struct dnsrr *record = add_record("_sip._udp.psap.test", DNS_TYPE_SRV);

    record->rdata.srv.target = host;
    record->rdata.srv.port = port;
    record->rdata.srv.pri = priority;
    record->rdata.srv.weight = weight;
}

/* Starts a stack that asks it. */
static inline void start_with_zone(const char *listen)
{
    struct sa server;

    assert_int_equal(sa_set_str(&server, "127.0.0.1", 0), 0);
    assert_int_equal(udp_listen(&zone.socket, &server, answer_query, NULL), 0);
    assert_int_equal(udp_local_get(zone.socket, &server), 0);
    (void)start_stack(listen);
    assert_int_equal(sip_stack_use_dns(rig.stack, &server, 1), 0);
}

static inline int clear_zone(void **state)
{
    mem_deref(zone.socket);
    zone = (struct zone){.socket = NULL};
    return clear_calling(state);
}
