#include "lost_server/edition.h"

#include <errno.h>

#include "base/clock.h"

static void destroy(void *arg)
{
    struct edition *edition = arg;

    for (size_t i = 0; i < edition->upstream_count; i++)
        mem_deref(edition->upstream[i]);
    mem_deref(edition->credentials);
    mem_deref(edition->trusted);
    mem_deref(edition->default_uri);
    mem_deref(edition->border_uri);
    mem_deref(edition->source);
    mem_deref(edition->atlas);
}

static int add_upstream(struct edition *edition, const struct lost_source_config *sources, size_t count)
{
    int err = 0;

    for (size_t i = 0; !err && i < count && edition->upstream_count < LOST_MAX_SERVERS; i++)
        err = str_dup(&edition->upstream[edition->upstream_count++], sources[i].url);
    return err;
}

static int copy_client(struct edition *edition, const struct config *config)
{
    const struct lost_server_config *server = &config->lost_server;
    const struct routing_config *routing = &config->routing;
    int err = credentials_copy(&edition->credentials, config->tls.credentials);

    edition->recursion = server->recursion;
    edition->deadline_ms = routing->deadline_ms;
    edition->client_settings = routing->lost.settings;
    for (; edition->dns_count < MIN(routing->dns_count, RESOLVER_MAX_SERVERS); edition->dns_count++)
        edition->dns[edition->dns_count] = routing->dns[edition->dns_count];

    if (server->has_upstream)
        return err ? err : add_upstream(edition, server->upstream, server->upstream_count);
    if (!err)
        err = add_upstream(edition, routing->lost.ecrfs, routing->lost.ecrf_count);
    edition->first_guide = edition->upstream_count;
    return err ? err : add_upstream(edition, routing->lost.guides, routing->lost.guide_count);
}

static int copy_strangers(struct edition *edition, const struct lost_server_config *server)
{
    struct problem problem;
    int err = networks_alloc(&edition->trusted);

    edition->rate = server->strangers.rate;
    edition->total_rate = server->strangers.total_rate;
    for (size_t i = 0; !err && i < server->trusted_count; i++)
        err = networks_add(edition->trusted, server->trusted[i], &problem);
    if (!err && server->strangers.border_uri)
        err = str_dup(&edition->border_uri, server->strangers.border_uri);
    return err;
}

int edition_alloc(struct edition **editionp, const struct config *config, struct atlas *atlas)
{
    const struct lost_server_config *server = &config->lost_server;
    struct edition *edition = mem_zalloc(sizeof(*edition), destroy);

    if (!edition)
        return ENOMEM;
    edition->atlas = atlas_take_twin(atlas);
    edition->made_unix_ms = clock_unix_ms();
    edition->expires_ms = server->expires_ms;
    edition->max_boundary_vertices = (size_t)server->max_boundary_vertices;

    int err = edition->atlas ? str_dup(&edition->source, server->source) : ENOENT;
    if (!err && server->default_mapping)
        err = str_dup(&edition->default_uri, config->routing.fallback.uri);
    if (!err)
        err = copy_strangers(edition, server);
    if (!err)
        err = copy_client(edition, config);
    if (err)
        mem_deref(edition);
    else
        *editionp = edition;
    return err;
}
