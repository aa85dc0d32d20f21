#include "stack/hops.h"

#include <errno.h>
#include <string.h>

#include "esrp/header.h"
#include "message/syntax.h"
#include "stack/hosts.h"

enum {
    MAX_UDP_REQUEST_SIZE = 1300, /* RFC 3261 §18.1.1 */
};

static bool needs_tls(const struct hop_question *question, struct pl transport)
{
    struct pl target = syntax_text(question->target);

    return syntax_skip(&target, "sips:") || syntax_equals(question->route->scheme, "sips") ||
           syntax_equals(transport, "tls") || syntax_equals(transport, "wss");
}

static bool read_route(struct hop *hop, const struct hop_question *question, struct pl transport)
{
    struct pl host = question->route->host;
    struct sa address;

    if (syntax_equals(transport, "udp"))
        hop->transport = SIP_TRANSP_UDP;
    else if (syntax_equals(transport, "tcp"))
        hop->transport = SIP_TRANSP_TCP;
    else if (transport.l == 0)
        hop->transport = SIP_TRANSP_NONE;
    else
        return false;

    if (header_parameter(&host, &question->route->params, "maddr"))
        host = syntax_unwrap(host, '[', ']');
    if (!syntax_equals(question->route->scheme, "sip") || host.l == 0 || host.l >= sizeof(hop->host))
        return false;

    hop->port = question->route->port;
    if (sa_set(&address, &host, 0) == 0 || hosts_find(&address, question->hosts, host))
        (void)re_snprintf(hop->host, sizeof(hop->host), "%j", &address);
    else
        (void)pl_strcpy(&host, hop->host, sizeof(hop->host));
    return true;
}

/* Nothing listens on the port that a connection came from, so one that has closed is of no use. */
static bool read_flow(struct hop *hop, const struct sip_msg *flow)
{
    if (!flow || (flow->tp != SIP_TRANSP_UDP && !sip_msg_tcpconn(flow)))
        return false;
    (void)re_snprintf(hop->host, sizeof(hop->host), "%j", &flow->src);
    hop->port = sa_port(&flow->src);
    hop->transport = flow->tp;
    return true;
}

static enum sip_transp likely_transport(const struct hop *hop)
{
    return hop->transport == SIP_TRANSP_NONE ? SIP_TRANSP_UDP : hop->transport;
}

static void add(struct hops *hops, struct hop hop)
{
    for (size_t i = 0; i < hops->count; i++) {
        const struct hop *known = &hops->items[i];

        if (strcmp(known->host, hop.host) == 0 && likely_transport(known) == likely_transport(&hop) &&
            sip_transp_port(SIP_TRANSP_UDP, known->port) == sip_transp_port(SIP_TRANSP_UDP, hop.port))
            return;
    }
    hops->items[hops->count++] = hop;
}

int hops_choose(struct hops *hops, const struct hop_question *question)
{
    struct pl transport = PL_INIT;
    struct hop route;
    struct hop flow;

    hops->count = 0;
    (void)header_parameter(&transport, &question->route->params, "transport");
    if (needs_tls(question, transport))
        return EPROTONOSUPPORT;

    const bool has_route = read_route(&route, question, transport);
    const bool has_flow = read_flow(&flow, question->flow);
    const bool transport_is_open = has_route && route.transport == SIP_TRANSP_NONE;

    /* An open connection to the next hop's host beats a guess at UDP, and an attempt that fails unseen. */
    if (has_route && has_flow && flow.transport == SIP_TRANSP_TCP && strcmp(route.host, flow.host) == 0 &&
        (transport_is_open || (question->unanswered && route.transport == SIP_TRANSP_TCP)))
        add(hops, flow);

    if (transport_is_open && question->message_size > MAX_UDP_REQUEST_SIZE) {
        struct hop over_tcp = route;

        over_tcp.transport = SIP_TRANSP_TCP;
        add(hops, over_tcp);
    }
    if (has_route)
        add(hops, route);
    if (has_flow)
        add(hops, flow);
    return hops->count > 0 ? 0 : EPROTONOSUPPORT;
}
