#include <errno.h>

#include "esrp/stack.h"
#include "message/syntax.h"

/* Leaves in `rest` what follows the host, with its colon. */
static struct pl take_host(struct pl *rest)
{
    if (syntax_skip(rest, "["))
        return syntax_take(rest, "]");

    const char *colon = pl_strchr(rest, ':');
    const struct pl host = colon ? syntax_span(rest->p, colon) : *rest;
    pl_advance(rest, (ssize_t)host.l);
    return host;
}

int sip_listen_address_parse(struct sip_listen_address *address, const char *text, struct problem *problem)
{
    struct pl rest = syntax_trim(syntax_text(text));

    if (syntax_skip(&rest, "udp:"))
        address->transport = SIP_TRANSP_UDP;
    else if (syntax_skip(&rest, "tcp:"))
        address->transport = SIP_TRANSP_TCP;
    else if (syntax_skip(&rest, "tls:"))
        address->transport = SIP_TRANSP_TLS;
    else
        return problem_set(problem, EINVAL,
                           "\"%s\" must begin with udp:, tcp: or tls:, as in udp:192.0.2.1:5060", text);

    uint32_t port = sip_transp_port(address->transport, 0);
    const struct pl host = take_host(&rest);
    if (host.l == 0 || sa_set(&address->address, &host, 0) != 0)
        return problem_set(problem, EINVAL,
                           "\"%s\" needs an IP address, as in udp:192.0.2.1:5060 or tcp:[2001:db8::1]:5060",
                           text);
    if (rest.l > 0 && !(syntax_skip(&rest, ":") && syntax_number(&port, rest) && port <= UINT16_MAX))
        return problem_set(problem, EINVAL, "the port in \"%s\" must be a number up to 65535", text);
    if (!sa_isset(&address->address, SA_ADDR))
        return problem_set(problem, EINVAL,
                           "\"%s\" stands for every address, but SIP must tell peers where to answer: "
                           "name one of this machine's own addresses",
                           text);
    sa_set_port(&address->address, (uint16_t)port);
    return 0;
}
