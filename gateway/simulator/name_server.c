#include "simulator/name_server.h"

#include <errno.h>
#include <string.h>

enum {
    TTL_S = 300,
};

struct test_name_server {
    struct udp_sock *socket;
    struct sa address;
    struct list records;
};

static void destroy(void *arg)
{
    struct test_name_server *server = arg;

    mem_deref(server->socket);
    list_flush(&server->records);
}

/* The response is the question with another header, and the one record that fits after it. */
static void on_question(const struct sa *asker, struct mbuf *message, void *arg)
{
    struct test_name_server *server = arg;
    const size_t start = message->pos;
    struct dnshdr header;
    char *name = NULL;

    if (dns_hdr_decode(message, &header) != 0 || header.qr || dns_dname_decode(message, &name, start) != 0 ||
        mbuf_get_left(message) < 2 * sizeof(uint16_t)) {
        mem_deref(name);
        return;
    }

    const uint16_t type = ntohs(mbuf_read_u16(message));
    const struct dnsrr *record = dns_rrlist_find(&server->records, name, type, DNS_CLASS_IN, false);
    const bool is_known = dns_rrlist_find(&server->records, name, DNS_QTYPE_ANY, DNS_CLASS_IN, false) != NULL;

    message->end = message->pos += sizeof(uint16_t);
    int err = record ? dns_rr_encode(message, record, 0, NULL, start) : 0;
    header = (struct dnshdr){.id = header.id,
                             .qr = true,
                             .aa = true,
                             .rd = header.rd,
                             .ra = true,
                             .rcode = is_known ? DNS_RCODE_OK : DNS_RCODE_NAME_ERR,
                             .nq = 1,
                             .nans = record != NULL};
    message->pos = start;
    if (!err)
        err = dns_hdr_encode(message, &header);
    message->pos = start;
    if (!err)
        (void)udp_send(server->socket, asker, message);
    mem_deref(name);
}

int test_name_server_start(struct test_name_server **serverp, struct problem *problem)
{
    struct test_name_server *server = mem_zalloc(sizeof(*server), destroy);
    int err = server ? sa_set_str(&server->address, "127.0.0.1", 0) : ENOMEM;

    if (!err)
        err = udp_listen(&server->socket, &server->address, on_question, server);
    if (!err)
        err = udp_local_get(server->socket, &server->address);
    if (err) {
        mem_deref(server);
        return problem_set(problem, err, "the stand-in DNS server cannot start: %s", strerror(err));
    }
    *serverp = server;
    return 0;
}

const struct sa *test_name_server_address(const struct test_name_server *server)
{
    return &server->address;
}

/* NULL without memory. */
static struct dnsrr *add_record(struct test_name_server *server, uint16_t type, const char *prefix,
                                const char *domain)
{
    struct dnsrr *record = dns_rr_alloc();

    if (!record || re_sdprintf(&record->name, "%s%s", prefix, domain) != 0)
        return mem_deref(record);
    record->type = type;
    record->dnsclass = DNS_CLASS_IN;
    record->ttl = TTL_S;
    list_append(&server->records, &record->le, record);
    return record;
}

int test_name_server_add_lost(struct test_name_server *server, const char *domain, const struct sa *address)
{
    struct dnsrr *record = add_record(server, DNS_TYPE_NAPTR, "", domain);

    if (!record)
        return ENOMEM;
    return str_dup(&record->rdata.naptr.flags, "U") | str_dup(&record->rdata.naptr.services, "LoST:http") |
           re_sdprintf(&record->rdata.naptr.regexp, "!.*!http://%J/lost!", address) |
           str_dup(&record->rdata.naptr.replace, "");
}

int test_name_server_add_sip(struct test_name_server *server, const char *domain, const struct sa *address)
{
    struct dnsrr *service = add_record(server, DNS_TYPE_SRV, "_sip._udp.", domain);
    struct dnsrr *host = add_record(server, DNS_TYPE_A, "", domain);

    if (!service || !host)
        return ENOMEM;
    host->rdata.a.addr = sa_in(address);
    service->rdata.srv.port = sa_port(address);
    return str_dup(&service->rdata.srv.target, domain);
}
