#include "resolver/message.h"

#include <errno.h>

enum {
    TYPE_OPT = 41,
    UDP_PAYLOAD_SIZE = 1232, /* the most that is never fragmented */
    MAX_RECORDS_READ = 256,
    MAX_ALIASES = 8,
    MAX_TTL_S = 3600,
    MAX_NEGATIVE_TTL_S = 60,
    NEGATIVE_TTL_WITHOUT_SOA_S = 5,
};

static void destroy_set(void *arg)
{
    struct record_set *set = arg;

    for (size_t i = 0; i < set->count; i++)
        mem_deref((void *)set->records[i]);
}

struct record_set *record_set_alloc(void)
{
    return mem_zalloc(sizeof(struct record_set), destroy_set);
}

void record_set_add(struct record_set *set, const struct dnsrr *record)
{
    if (set->count < RESOLVER_MAX_RECORDS)
        set->records[set->count++] = mem_ref((void *)record);
}

int dns_message_encode(struct mbuf *out, uint16_t id, const struct dns_question *question)
{
    /* RFC 6891 §6.1.2 */
    static const uint8_t edns[] = {0, 0, TYPE_OPT, UDP_PAYLOAD_SIZE >> 8, UDP_PAYLOAD_SIZE & 0xff, 0, 0, 0,
                                   0, 0, 0};

    /* Only a probe asks for the root, and its answer must not depend on any other server. */
    const struct dnshdr header = {.id = id, .rd = question->name[0] != '\0', .nq = 1, .nadd = 1};

    if (dns_hdr_encode(out, &header) || dns_dname_encode(out, question->name, NULL, 0, false) ||
        mbuf_write_u16(out, htons(question->type)) || mbuf_write_u16(out, htons(DNS_CLASS_IN)) ||
        mbuf_write_mem(out, edns, sizeof(edns)))
        return ENOMEM;
    return 0;
}

static bool repeats_question(struct mbuf *in, const struct dns_question *question)
{
    char *name = NULL;
    const bool same = dns_dname_decode(in, &name, 0) == 0 && str_casecmp(name, question->name) == 0 &&
                      mbuf_get_left(in) >= 4 && ntohs(mbuf_read_u16(in)) == question->type &&
                      ntohs(mbuf_read_u16(in)) == DNS_CLASS_IN;

    mem_deref(name);
    return same;
}

static const struct dnsrr *find(const struct list *records, const char *name, uint16_t type)
{
    for (const struct le *link = records->head; link; link = link->next) {
        const struct dnsrr *record = link->data;

        if (record->type == type && (!name || str_casecmp(record->name, name) == 0))
            return record;
    }
    return NULL;
}

static void shorten_life(struct record_set *set, int64_t ttl_s)
{
    set->ttl_s = (uint32_t)MIN(set->ttl_s, ttl_s > INT32_MAX ? 0 : ttl_s); /* RFC 2181 §8 */
}

static void pick_records(struct record_set *set, const struct list *records,
                         const struct dns_question *question)
{
    const char *name = question->name;
    const struct dnsrr *alias;

    set->ttl_s = MAX_TTL_S;
    for (int i = 0; i < MAX_ALIASES && (alias = find(records, name, DNS_TYPE_CNAME)); i++) {
        name = alias->rdata.cname.cname;
        shorten_life(set, alias->ttl);
    }
    for (const struct le *link = records->head; link; link = link->next) {
        const struct dnsrr *record = link->data;

        if (record->type == question->type && str_casecmp(record->name, name) == 0) {
            record_set_add(set, record);
            shorten_life(set, record->ttl);
        }
    }
    if (set->count > 0)
        return;

    /* RFC 2308 §5 */
    const struct dnsrr *zone = find(records, NULL, DNS_TYPE_SOA);
    shorten_life(set, zone ? MIN(zone->ttl, zone->rdata.soa.ttlmin) : NEGATIVE_TTL_WITHOUT_SOA_S);
    shorten_life(set, MAX_NEGATIVE_TTL_S);
}

static int read_records(struct record_set **setp, struct mbuf *in, unsigned count,
                        const struct dns_question *question)
{
    struct list records = LIST_INIT;
    int err = 0;

    for (unsigned i = 0; !err && i < MIN(count, MAX_RECORDS_READ); i++) {
        struct dnsrr *record = NULL;

        err = dns_rr_decode(in, &record, 0);
        if (!err)
            list_append(&records, &record->le, record);
    }
    *setp = err ? NULL : record_set_alloc();
    if (*setp)
        pick_records(*setp, &records, question);
    list_flush(&records);
    return *setp ? 0 : EIO;
}

int dns_message_decode(struct record_set **setp, struct mbuf *in, uint16_t id,
                       const struct dns_question *question)
{
    struct dnshdr header;

    if (dns_hdr_decode(in, &header) != 0 || !header.qr || header.id != id)
        return ESRCH;
    if (header.tc)
        return EMSGSIZE;
    if (header.rcode != DNS_RCODE_OK && header.rcode != DNS_RCODE_NAME_ERR)
        return EIO;
    if (header.nq != 1 || !repeats_question(in, question))
        return ESRCH;
    return read_records(setp, in, (unsigned)header.nans + header.nauth, question);
}
