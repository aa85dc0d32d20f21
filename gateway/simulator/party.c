#include "simulator/party.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>

enum {
    SILENCE_PROBE_MS = 30000,
};

int party_agent_alloc(struct agent **agentp, const struct sa *local, enum sip_transp transport,
                      const struct agent_handlers *handlers, void *arg, struct problem *problem)
{
    struct sip_listen_address listen = {transport, *local};
    struct agent_options options = {
        .listen = &listen, .listen_count = 1, .silence_probe_ms = SILENCE_PROBE_MS};

    int err = media_engine_start(&options.media, 0, 0, problem);
    if (!err)
        err = agent_alloc(agentp, &options, handlers, arg, problem);
    mem_deref(options.media);
    return err;
}

int party_find_way(struct sa *local, enum sip_transp *transportp, const char *gateway,
                   struct problem *problem)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    struct pl text;
    struct pl transport;
    struct uri uri;
    char host[256];

    pl_set_str(&text, gateway);
    if (uri_decode(&uri, &text) != 0 || pl_strcpy(&uri.host, host, sizeof(host)) != 0)
        return problem_set(problem, EINVAL, "%s is not a SIP URI", gateway);
    *transportp =
        msg_param_decode(&uri.params, "transport", &transport) == 0 && pl_strcasecmp(&transport, "tcp") == 0
            ? SIP_TRANSP_TCP
            : SIP_TRANSP_UDP;

    const int failure = getaddrinfo(host, "5060", &hints, &found);
    if (failure)
        return problem_set(problem, ENOENT, "%s: %s", host, gai_strerror(failure));

    /* The SIP stack, too, tries a name's IPv4 address first. */
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next)
        chosen = chosen->ai_next;

    struct sa peer;
    int err = sa_set_sa(&peer, chosen->ai_addr);
    if (!err)
        err = sip_source_address(local, &peer);
    sa_set_port(local, 0);
    freeaddrinfo(found);
    return err ? problem_set(problem, err, "%s: %s", host, strerror(err)) : 0;
}
