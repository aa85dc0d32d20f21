#include "config/reader.h"

static void warn_about_sip(struct config_reader *reader, const struct config_node *root,
                           const struct config *config)
{
    const struct sip_config *sip = &config->sip;
    const struct config_node *trusted = config_select(reader, root, "sip", "trusted");

    if (trusted && trusted->type == CONFIG_LIST && !trusted->first && sip->tls.peer_count == 0)
        config_warning(reader, trusted, "is empty, so every call will be refused");
    if (sip->listen_count == 0 && sa_af(&config->web.listen) == AF_UNSPEC &&
        sa_af(&config->lost_server.listen) == AF_UNSPEC)
        config_warning(reader, config_select(reader, root, "sip", "listen"),
                       "no listener is given, so no call can come in");
}

static void warn_about_api(struct config_reader *reader, const struct config_node *root,
                           const struct config *config)
{
    const struct api_config *api = &config->api;
    const bool listens = sa_af(&api->listen) != AF_UNSPEC;

    if (listens && api->token_count == 0 && !config->console.takes_calls)
        config_warning(reader, config_select(reader, root, "api", "tokens"),
                       "no token is given, so everything under /v1 will be refused");
    if (!listens && api->token_count > 0)
        config_warning(reader, config_select(reader, root, "api", "listen"),
                       "no address is given, so there is no API for the tokens to open");
}

void config_warn_of_oversights(struct config_reader *reader, const struct config_node *root,
                               const struct config *config)
{
    warn_about_sip(reader, root, config);
    warn_about_api(reader, root, config);
    if (config->test_calls.route && config->test_calls.destination.uri)
        config_warning(reader, config_select(reader, root, "test_calls", "route"),
                       "has no effect, since test_calls.destination takes every test call");
    for (size_t i = 0; i < config->cad.webhook_count; i++) {
        if (!config->cad.webhooks[i].secret)
            config_warning(reader, config_select_item(reader, root, "cad", "webhooks", i),
                           "has no secret, so its events are not signed");
    }
}
