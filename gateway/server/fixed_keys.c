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

static bool same_address(const struct sa *one, const struct sa *other)
{
    return sa_af(one) == AF_UNSPEC ? sa_af(other) == AF_UNSPEC : sa_cmp(one, other, SA_ALL);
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
    note_unless(same_address(&config->lis.listen, &first->lis.listen), changed, "lis.listen");
    note_unless(same_address(&config->lost_server.listen, &first->lost_server.listen), changed,
                "lost_server.listen");
}

static bool listens_with_tls(const struct config *config)
{
    for (size_t i = 0; i < config->sip.listen_count; i++) {
        if (config->sip.listen[i].transport == SIP_TRANSP_TLS)
            return true;
    }
    return false;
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
    config->lis.listen = first->lis.listen;
    config->lost_server.listen = first->lost_server.listen;

    if (listens_with_tls(first) && !config->tls.credentials->certificate)
        return problem_set(problem, EINVAL,
                           "tls.certificate is gone, but a listener needs it until the next restart");
    return 0;
}
