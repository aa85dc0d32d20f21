#include "config/web_exposure.h"

#include <string.h>

static bool is_loopback(const struct sa *address)
{
    return sa_af(address) == AF_INET ? sa_in(address) >> 24 == IN_LOOPBACKNET : sa_is_loopback(address);
}

static bool has_relay(const struct turn_config *turn)
{
    for (size_t i = 0; i < turn->url_count; i++) {
        if (strncmp(turn->urls[i], "turn", strlen("turn")) == 0)
            return true;
    }
    return false;
}

/* Either may be a wildcard. A relay reaches loopback only in a test rig. */
static bool overlaps(const struct sa *listener, const struct sa *media)
{
    if (sa_af(listener) == AF_UNSPEC || sa_af(media) == AF_UNSPEC || is_loopback(listener) ||
        is_loopback(media))
        return false;
    return sa_is_any(listener) || sa_is_any(media) || sa_cmp(listener, media, SA_ADDR);
}

static bool shares_media_address(const struct config *config, const struct sa *listener)
{
    const struct media_config *media = &config->media;
    const struct sa *web = &config->web.listen;
    const struct sa *of_same_family = sa_af(web) == AF_INET ? &media->address_v4 : &media->address_v6;

    return overlaps(listener, &media->address_v4) || overlaps(listener, &media->address_v6) ||
           (!sa_isset(of_same_family, SA_ADDR) && overlaps(listener, web));
}

static void warn_if_shared(struct config_reader *reader, const struct config_node *at,
                           const struct config *config, const struct sa *listener, const char *when)
{
    if (shares_media_address(config, listener))
        config_warning(reader, at,
                       "is on the address of the web's media, where anyone can reach it through the TURN "
                       "server%s. Give it or media.address another address, or let a firewall keep that "
                       "server to media.ports and set web.turn.firewalled",
                       when);
}

/* Anyone can get credentials, and a TURN permission covers an address with all its ports. */
static void check_listeners(struct config_reader *reader, const struct config_node *root,
                            const struct config *config)
{
    static const char by_tcp[] = " if that relays TCP";
    const struct {
        const char *section;
        const struct sa *address;
    } others[] = {{"api", &config->api.listen},
                  {"lis", &config->lis.listen},
                  {"lost_server", &config->lost_server.listen}};

    for (size_t i = 0; i < config->sip.listen_count; i++)
        warn_if_shared(reader, config_select_item(reader, root, "sip", "listen", i), config,
                       &config->sip.listen[i].address,
                       config->sip.listen[i].transport == SIP_TRANSP_UDP ? "" : by_tcp);
    for (size_t i = 0; i < ARRAY_SIZE(others); i++)
        warn_if_shared(reader, config_select(reader, root, others[i].section, "listen"), config,
                       others[i].address, by_tcp);
}

/* The relay's packets come from its own address, and would pass as a trunk's. */
static void check_trust(struct config_reader *reader, const struct config_node *root,
                        const struct config *config)
{
    for (size_t i = 0; i < config->web.turn.url_count; i++) {
        const char *url = config->web.turn.urls[i];
        const char *host = strchr(url, ':') + 1;
        const struct pl name = *host == '[' ? (struct pl){host + 1, strcspn(host + 1, "]")}
                                            : (struct pl){host, strcspn(host, ":?")};
        struct sa relay;

        if (name.l < INET6_ADDRSTRLEN && sa_set(&relay, &name, 0) == 0 && !is_loopback(&relay) &&
            (networks_contain(config->sip.trusted, &relay) ||
             networks_contain(config->sip.phone_systems, &relay)))
            config_mistake(
                reader, config_select(reader, root, "web", "turn"),
                "%s is in sip.trusted or sip.phone_systems, so anyone could send SIP as a trusted peer", url);
    }
}

void config_check_web_exposure(struct config_reader *reader, const struct config_node *root,
                               struct config *config)
{
    const struct web_config *web = &config->web;
    const bool has_media_address =
        sa_isset(&config->media.address_v4, SA_ADDR) || sa_isset(&config->media.address_v6, SA_ADDR);

    if (has_relay(&web->turn) && !web->turn.secret)
        config_mistake(reader, config_select(reader, root, "web", "turn"),
                       "needs a secret: coturn's static-auth-secret");
    if (has_relay(&web->turn) && !web->turn.firewalled) {
        check_listeners(reader, root, config);
        check_trust(reader, root, config);
    }
    if (!web->credentials && !web->trusted_proxies && !is_loopback(&web->listen))
        config_warning(reader, config_select(reader, root, "web", "listen"),
                       "is in clear text, where browsers give a page no microphone or position; set "
                       "web.certificate, or web.trusted_proxies for a reverse proxy");
    if (web->trusted_proxies && is_loopback(&web->listen) && !has_media_address)
        config_warning(reader, config_select(reader, root, "web", "listen"),
                       "is on loopback, where no browser's media can reach it; set media.address");
}
