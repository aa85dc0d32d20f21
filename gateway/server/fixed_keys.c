#include "server/fixed_keys.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static void note_unless(bool same, struct problem *changed, const char *key)
{
    const size_t length = strlen(changed->text);

    if (!same)
        (void)snprintf(changed->text + length, sizeof(changed->text) - length, "%s%s", length ? ", " : "",
                       key);
}

static bool is_set(const struct sa *address)
{
    return sa_af(address) != AF_UNSPEC;
}

static bool same_address(const struct sa *one, const struct sa *other)
{
    return is_set(one) ? sa_cmp(one, other, SA_ALL) : !is_set(other);
}

static bool same_listeners(const struct sip_config *one, const struct sip_config *other)
{
    for (size_t i = 0; i < MIN(one->listen_count, other->listen_count); i++) {
        if (one->listen[i].transport != other->listen[i].transport ||
            !same_address(&one->listen[i].address, &other->listen[i].address))
            return false;
    }
    return one->listen_count == other->listen_count;
}

static void name_changes(struct problem *changed, const struct config *config, const struct config *first)
{
    const struct media_config *media = &config->media;

    note_unless(strcmp(config->node, first->node) == 0, changed, "node");
    note_unless(strcmp(config->data_dir, first->data_dir) == 0, changed, "data_dir");
    note_unless(same_listeners(&config->sip, &first->sip), changed, "sip.listen");
    note_unless(same_address(&media->address_v4, &first->media.address_v4) &&
                    same_address(&media->address_v6, &first->media.address_v6),
                changed, "media.address");
    note_unless(media->first_port == first->media.first_port && media->last_port == first->media.last_port,
                changed, "media.ports");
    note_unless(media->silence_probe_ms == first->media.silence_probe_ms, changed, "media.silence_probe_s");
    note_unless(same_address(&config->api.listen, &first->api.listen), changed, "api.listen");
}

/* A listener that stays open must not lose its guards, because its section or its TLS has left the file. */
static void restore_lis(struct lis_config *lis, const struct lis_config *first, struct problem *changed)
{
    note_unless(same_address(&lis->listen, &first->listen), changed, "lis.listen");
    if (!is_set(&lis->listen) || !is_set(&first->listen))
        *lis = *first;
    note_unless(lis->tls == first->tls, changed, "lis.tls");
    if (lis->tls != first->tls)
        lis->require_certificate = first->require_certificate;
    lis->listen = first->listen;
    lis->tls = first->tls;
}

static void restore_lost_server(struct lost_server_config *server, const struct lost_server_config *first,
                                struct problem *changed)
{
    note_unless(same_address(&server->listen, &first->listen), changed, "lost_server.listen");
    if (!is_set(&server->listen) || !is_set(&first->listen))
        *server = *first;
    note_unless(server->tls == first->tls, changed, "lost_server.tls");
    if (server->tls != first->tls)
        server->client_certificates = first->client_certificates;
    server->listen = first->listen;
    server->tls = first->tls;
}

static void restore_web(struct web_config *web, const struct web_config *first, struct problem *changed)
{
    note_unless(same_address(&web->listen, &first->listen), changed, "web.listen");
    if (!is_set(&web->listen) || !is_set(&first->listen))
        *web = *first;
    note_unless(!web->credentials == !first->credentials, changed, "web.certificate");
    if (!first->credentials)
        web->credentials = NULL;
    web->listen = first->listen;
}

static bool listens_with_tls(const struct config *config)
{
    for (size_t i = 0; i < config->sip.listen_count; i++) {
        if (config->sip.listen[i].transport == SIP_TRANSP_TLS)
            return true;
    }
    return (is_set(&config->lis.listen) && config->lis.tls) ||
           (is_set(&config->lost_server.listen) && config->lost_server.tls);
}

int fixed_keys_restore(struct config *config, const struct config *first, struct problem *changed,
                       struct problem *problem)
{
    name_changes(changed, config, first);
    config->node = first->node;
    config->data_dir = first->data_dir;
    config->sip.listen = first->sip.listen;
    config->sip.listen_count = first->sip.listen_count;
    config->media = first->media;
    config->api.listen = first->api.listen;
    restore_web(&config->web, &first->web, changed);
    restore_lis(&config->lis, &first->lis, changed);
    restore_lost_server(&config->lost_server, &first->lost_server, changed);

    if (listens_with_tls(first) && !config->tls.credentials->certificate)
        return problem_set(problem, EINVAL,
                           "tls.certificate is gone, but a listener needs it until the next restart");

    /* The system's roots would vouch for anyone who owns a web site. */
    if (!config->routing.ca &&
        (config->lis.require_certificate ||
         config->lost_server.client_certificates == HTTP_CERTIFICATES_REQUIRED) &&
        first->routing.ca)
        return problem_set(problem, EINVAL,
                           "routing.ca is gone, but a listener needs it until the next restart");
    return 0;
}
