#include "stack/targets/hops.h"

#include <errno.h>
#include <string.h>

#include "esrp/header.h"
#include "message/syntax.h"
#include "net/credentials.h"
#include "stack/libre_private.h"
#include "stack/parse.h"
#include "stack/targets/hosts.h"
#include "stack/tls/tls.h"

static bool is_sips(const char *target, const struct uri *route)
{
    struct pl text = syntax_text(target);

    return syntax_skip(&text, "sips:") || syntax_equals(route->scheme, "sips");
}

bool sip_dialog_is_sips(const struct sip_dialog *dialog)
{
    return is_sips(sip_dialog_uri(dialog), sip_dialog_route(dialog));
}

static bool copy_host(char copy[HOST_SIZE], struct pl host)
{
    host = syntax_unwrap(host, '[', ']');
    if (host.l > 0 && host.p[host.l - 1] == '.')
        host.l--;
    return host.l > 0 && host.l < HOST_SIZE && pl_strcpy(&host, copy, HOST_SIZE) == 0;
}

static bool read_place(struct hop *hop, const struct hop_question *question)
{
    const struct uri *route = question->route;
    struct pl host = route->host;

    (void)header_parameter(&host, &route->params, "maddr");
    if (!(syntax_equals(route->scheme, "sip") || syntax_equals(route->scheme, "sips")) ||
        !copy_host(hop->name, route->host) || !copy_host(hop->host, host))
        return false;
    hop->port = route->port;
    if (sa_set_str(&hop->address, hop->host, 0) != 0 &&
        !hosts_find(&hop->address, question->hosts, syntax_text(hop->host)))
        sa_init(&hop->address, AF_UNSPEC);
    return true;
}

static bool read_transport(struct hop *hop, struct pl transport)
{
    if (hop->security == HOP_TLS) {
        hop->transport = transport.l > 0 ? SIP_TRANSP_TLS : SIP_TRANSP_NONE;
        return transport.l == 0 || syntax_equals(transport, "tls") || syntax_equals(transport, "tcp");
    }
    if (syntax_equals(transport, "udp"))
        hop->transport = SIP_TRANSP_UDP;
    else if (syntax_equals(transport, "tcp"))
        hop->transport = SIP_TRANSP_TCP;
    else
        hop->transport = SIP_TRANSP_NONE;
    return transport.l == 0 || hop->transport != SIP_TRANSP_NONE;
}

static bool came_by(const struct sip_msg *flow, enum sip_transp transport)
{
    return flow && flow->tp == transport;
}

static bool asks_for_tls(const struct hop_question *question, struct pl transport)
{
    return is_sips(question->target, question->route) || syntax_equals(transport, "tls") ||
           syntax_equals(transport, "wss");
}

/* An operator who has set up no TLS would see calls fail over certificates, where clear text is on offer. */
static enum hop_security security_of(const struct hop_question *question, struct pl transport)
{
    const struct credentials *credentials = question->tls->credentials;

    if (asks_for_tls(question, transport) || (transport.l == 0 && came_by(question->flow, SIP_TRANSP_TLS)))
        return HOP_TLS;
    if (transport.l > 0)
        return HOP_CLEAR;
    return credentials && (credentials->certificate || credentials->authorities) ? HOP_AS_DNS_PREFERS
                                                                                 : HOP_CLEAR_IF_OFFERED;
}

/* Whether the route names the very peer that the flow's connection is with. */
static bool names_tls_peer(const struct hop *route, const struct sip_msg *flow)
{
    const bool same_host = sa_cmp(&route->address, &flow->src, SA_ADDR) ||
                           sip_tls_peer_is(sip_tls_connection_of(flow), route->name);

    if (!flow->req)
        return same_host && (route->port == 0 || route->port == sa_port(&flow->src));
    return same_host || syntax_equals(via_host(flow), route->name);
}

static bool flow_comes_first(const struct hop *route, const struct hop_question *question,
                             struct pl transport)
{
    const struct sip_msg *flow = question->flow;

    if (came_by(flow, SIP_TRANSP_TLS))
        return !asks_for_tls(question, transport) || names_tls_peer(route, flow);

    /* An open connection to the next hop's host beats a guess at UDP, and an attempt that fails unseen. */
    return came_by(flow, SIP_TRANSP_TCP) && route->security != HOP_TLS &&
           sa_cmp(&route->address, &flow->src, SA_ADDR) &&
           (transport.l == 0 || (question->unanswered && route->transport == SIP_TRANSP_TCP));
}

static bool is_usable(const struct sip_msg *flow, bool may_be_clear)
{
    if (came_by(flow, SIP_TRANSP_TLS))
        return true;
    return may_be_clear && (came_by(flow, SIP_TRANSP_UDP) || sip_msg_tcpconn(flow));
}

static bool may_lead_to_tls(const struct hop *hop)
{
    return hop->security == HOP_TLS ||
           (hop->security == HOP_AS_DNS_PREFERS && hop->port == 0 && sa_af(&hop->address) == AF_UNSPEC);
}

static struct hop in_clear(struct hop hop)
{
    hop.security = HOP_CLEAR;
    hop.transport = SIP_TRANSP_NONE;
    if (hop.port == SIP_PORT_TLS)
        hop.port = SIP_PORT;
    return hop;
}

int hops_choose(struct hops *hops, const struct hop_question *question)
{
    const bool may_fall_back = question->tls->allow_clear_fallback;
    const struct hop flow = {.flow = question->flow};
    struct pl transport = PL_INIT;

    if (question->keeps_to_flow) {
        *hops = (struct hops){.items = {flow}, .count = 1};
        return is_usable(question->flow, true) ? 0 : ENOTCONN;
    }
    (void)header_parameter(&transport, &question->route->params, "transport");

    struct hop route = {.security = security_of(question, transport)};
    const bool has_route = read_transport(&route, transport) && read_place(&route, question);
    const bool has_flow = is_usable(question->flow, route.security != HOP_TLS || may_fall_back);
    const bool flow_is_first = has_flow && has_route && flow_comes_first(&route, question, transport);

    hops->count = 0;
    if (flow_is_first)
        hops->items[hops->count++] = flow;
    if (has_route)
        hops->items[hops->count++] = route;
    if (has_flow && !flow_is_first)
        hops->items[hops->count++] = flow;
    if (has_route && may_fall_back && may_lead_to_tls(&route))
        hops->items[hops->count++] = in_clear(route);
    return hops->count > 0 ? 0 : EPROTONOSUPPORT;
}
