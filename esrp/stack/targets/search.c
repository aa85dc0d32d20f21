/*
 * After each answer the list of servers is worked out afresh from what is known, which asks for whatever is
 * missing. So all that can be asked at once is, and the search can end at any moment with what it has.
 */
#include "stack/targets/search.h"

#include <errno.h>

#include "stack/libre_private.h"
#include "stack/targets/questions.h"

enum {
    PATIENCE_MS = 450, /* for an answer that we can do without */
    DEADLINE_MS = 900,
    MAX_SERVICES = 6,
};

struct sip_search {
    const struct hop *hop;
    struct sip_questions *questions;
    struct tmr timer;
    uint32_t waited_ms;
    sip_search_h *doneh;
    void *arg;
};

/* One transport's SRV records. */
struct service {
    enum sip_transp transport;
    const struct sip_answer *answer;
};

struct services {
    struct service items[MAX_SERVICES];
    size_t count;
};

struct findings {
    struct sip_servers servers;
    bool incomplete; /* an answer that matters has yet to come */
    bool dns_failed;
};

static const struct sip_answer *consult(struct findings *findings, const struct sip_answer *answer)
{
    findings->incomplete |= answer->err == EINPROGRESS;
    findings->dns_failed |= answer->err != 0 && answer->err != ENOENT;
    return answer;
}

enum sip_transp sip_default_transport(const struct hop *hop)
{
    if (hop->security == HOP_TLS)
        return SIP_TRANSP_TLS;
    return hop->transport == SIP_TRANSP_NONE ? SIP_TRANSP_UDP : hop->transport;
}

static bool allows(const struct hop *hop, enum sip_transp transport)
{
    if (hop->transport != SIP_TRANSP_NONE)
        return transport == hop->transport;
    return hop->security != (transport == SIP_TRANSP_TLS ? HOP_CLEAR : HOP_TLS);
}

static void add_service(struct services *services, const struct sip_search *search, enum sip_transp transport,
                        const char *name)
{
    if (allows(search->hop, transport) && services->count < MAX_SERVICES)
        services->items[services->count++] =
            (struct service){transport, sip_questions_get(search->questions, name, DNS_TYPE_SRV)};
}

static struct services usual_services(const struct sip_search *search)
{
    static const enum sip_transp transports[] = {SIP_TRANSP_TLS, SIP_TRANSP_TCP, SIP_TRANSP_UDP};
    struct services services = {.count = 0};
    char name[sizeof("_sips._tcp.") + HOST_SIZE];

    for (size_t i = 0; i < ARRAY_SIZE(transports); i++) {
        (void)re_snprintf(name, sizeof(name), "%s.%s", sip_transp_srvid(transports[i]), search->hop->host);
        add_service(&services, search, transports[i], name);
    }
    return services;
}

static struct services find_services(struct findings *findings, const struct sip_search *search)
{
    struct services services = {.count = 0};

    if (search->hop->transport != SIP_TRANSP_NONE)
        return usual_services(search);

    const struct sip_answer *pointers =
        consult(findings, sip_questions_get(search->questions, search->hop->host, DNS_TYPE_NAPTR));
    for (size_t i = 0; i < pointers->count; i++)
        add_service(&services, search, pointers->records[i].transport, pointers->records[i].name);
    return services.count > 0 ? services : usual_services(search);
}

static void add_host(struct findings *findings, const struct sip_search *search, const char *host,
                     enum sip_transp transport, uint16_t port)
{
    const struct sip_answer *addresses =
        consult(findings, sip_questions_get(search->questions, host, DNS_TYPE_A));
    struct sip_servers *servers = &findings->servers;

    for (size_t i = 0; i < addresses->count && servers->count < MAX_SERVERS; i++) {
        struct target *server = &servers->items[servers->count++];

        *server = (struct target){.transport = transport, .address = addresses->records[i].address};
        sa_set_port(&server->address, sip_transp_port(transport, port));
    }
}

/* The first service that has records decides between TLS and clear text. NULL if none has. */
static const struct service *leading_service(const struct services *services, const struct hop *hop)
{
    const struct service *leader = NULL;

    for (size_t i = 0; i < services->count; i++) {
        const struct service *service = &services->items[i];

        if (service->answer->count == 0)
            continue;
        if (service->transport != SIP_TRANSP_TLS || hop->security != HOP_CLEAR_IF_OFFERED)
            return service;
        leader = leader ? leader : service;
    }
    return leader;
}

/* Returns false if the domain has no SRV records, so that its own addresses count. */
static bool add_services(struct findings *findings, const struct sip_search *search)
{
    const struct services services = find_services(findings, search);
    const struct service *leader = leading_service(&services, search->hop);
    bool settled = false;

    for (size_t i = 0; i < services.count; i++) {
        const struct service *service = &services.items[i];
        const struct sip_answer *answer = consult(findings, service->answer);

        settled |= answer->err == EINPROGRESS && search->waited_ms < DEADLINE_MS;
        settled |= answer->exists && service->transport == sip_default_transport(search->hop);
        if (!leader || (service->transport == SIP_TRANSP_TLS) != (leader->transport == SIP_TRANSP_TLS))
            continue;
        for (size_t j = 0; j < answer->count; j++)
            add_host(findings, search, answer->records[j].name, service->transport, answer->records[j].port);
    }
    return leader || settled;
}

static void find(struct findings *findings, const struct sip_search *search)
{
    const struct hop *hop = search->hop;

    *findings = (struct findings){.incomplete = false};
    if (hop->port != 0 || !add_services(findings, search))
        add_host(findings, search, hop->host, sip_default_transport(hop), hop->port);
}

static void take_stock(void *arg)
{
    struct sip_search *search = arg;
    struct findings findings;

    find(&findings, search);
    if (findings.servers.count > 0 && (!findings.incomplete || search->waited_ms >= PATIENCE_MS))
        search->doneh(0, &findings.servers, search->arg);
    else if (!findings.incomplete || search->waited_ms >= DEADLINE_MS)
        search->doneh(findings.dns_failed ? EREMOTEIO : EDESTADDRREQ, &findings.servers, search->arg);
}

static void on_timer(void *arg)
{
    struct sip_search *search = arg;

    search->waited_ms = search->waited_ms < PATIENCE_MS ? PATIENCE_MS : DEADLINE_MS;
    tmr_start(&search->timer, DEADLINE_MS - PATIENCE_MS, on_timer, search);
    take_stock(search);
}

static void destroy(void *arg)
{
    struct sip_search *search = arg;

    tmr_cancel(&search->timer);
    mem_deref(search->questions);
}

int sip_search_start(struct sip_search **searchp, struct resolver *resolver, const struct hop *hop,
                     uint32_t sort_key, sip_search_h *doneh, void *arg)
{
    struct sip_search *search = mem_zalloc(sizeof(*search), destroy);
    struct findings findings;

    if (!search)
        return ENOMEM;
    *search = (struct sip_search){.hop = hop, .doneh = doneh, .arg = arg};
    if (sip_questions_alloc(&search->questions, resolver, sort_key, DEADLINE_MS, take_stock, search) != 0) {
        mem_deref(search);
        return ENOMEM;
    }
    tmr_start(&search->timer, PATIENCE_MS, on_timer, search);

    /* Most names have only addresses, which should not cost a second round trip. */
    find(&findings, search);
    (void)sip_questions_get(search->questions, hop->host, DNS_TYPE_A);
    *searchp = search;
    return 0;
}
