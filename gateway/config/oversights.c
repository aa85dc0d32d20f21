#include <string.h>

#include "config/reader.h"

/* A call leaves by a listener of its destination's transport and address family. */
static bool has_way_out(const struct sip_config *sip, const char *destination)
{
    const struct pl text = {destination, strlen(destination)};
    const bool needs_tcp = strcasestr(destination, ";transport=tcp") != NULL;
    const bool needs_udp = strcasestr(destination, ";transport=udp") != NULL;
    struct uri uri;
    const int family = uri_decode(&uri, &text) == 0 ? uri.af : AF_UNSPEC;

    for (size_t i = 0; i < sip->listen_count; i++) {
        const bool wrong_transport = sip->listen[i].transport == SIP_TRANSP_TCP ? needs_udp : needs_tcp;

        if (!wrong_transport && (family == AF_UNSPEC || family == sa_af(&sip->listen[i].address)))
            return true;
    }
    return false;
}

static void warn_about_destinations(struct config_reader *reader, const struct config_node *root,
                                    const struct config *config)
{
    static const char warning[] =
        "no call can reach it: sip.listen has no listener of its transport and IP version";
    const char *test_uri = config->test_calls.destination.uri;

    if (!has_way_out(&config->sip, config->routing.fallback.uri))
        config_warning(reader, config_select(reader, root, "routing", "default"), warning);
    if (test_uri && !has_way_out(&config->sip, test_uri))
        config_warning(reader, config_select(reader, root, "test_calls", "destination"), warning);
    for (size_t i = 0; i < config->routing.boundaries_count; i++) {
        if (!has_way_out(&config->sip, config->routing.boundaries[i].destination.uri))
            config_warning(reader, config_select_item(reader, root, "routing", "boundaries", i), warning);
    }
}

static void warn_about_sip(struct config_reader *reader, const struct config_node *root,
                           const struct sip_config *sip)
{
    const struct config_node *trusted = config_select(reader, root, "sip", "trusted");

    if (trusted && trusted->type == CONFIG_LIST && !trusted->first)
        config_warning(reader, trusted, "is empty, so every call will be refused");
    if (sip->listen_count == 0)
        config_warning(reader, config_select(reader, root, "sip", "listen"),
                       "no listener is given, so no call can come in");
}

static void warn_about_api(struct config_reader *reader, const struct config_node *root,
                           const struct api_config *api)
{
    const bool listens = sa_af(&api->listen) != AF_UNSPEC;

    if (listens && api->token_count == 0)
        config_warning(reader, config_select(reader, root, "api", "tokens"),
                       "no token is given, so everything under /v1 will be refused");
    if (!listens && api->token_count > 0)
        config_warning(reader, config_select(reader, root, "api", "listen"),
                       "no address is given, so there is no API for the tokens to open");
}

void config_warn_of_oversights(struct config_reader *reader, const struct config_node *root,
                               const struct config *config)
{
    warn_about_sip(reader, root, &config->sip);
    if (config->sip.listen_count > 0)
        warn_about_destinations(reader, root, config);
    warn_about_api(reader, root, &config->api);
    if (config->test_calls.route && config->test_calls.destination.uri)
        config_warning(reader, config_select(reader, root, "test_calls", "route"),
                       "has no effect, since test_calls.destination takes every test call");
    for (size_t i = 0; i < config->cad.webhook_count; i++) {
        if (!config->cad.webhooks[i].secret)
            config_warning(reader, config_select_item(reader, root, "cad", "webhooks", i),
                           "has no secret, so its events are not signed");
    }
}
