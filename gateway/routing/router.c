#include "routing/router_private.h"

#include <errno.h>
#include <string.h>

static void destroy(void *arg)
{
    struct router *router = arg;

    mem_deref(router->client);
    mem_deref(router->atlas);
    mem_deref(router->config);
}

int router_alloc(struct router **routerp, struct config *config, struct atlas *atlas,
                 struct resolver *resolver, struct fetcher *fetcher)
{
    struct router *router = mem_zalloc(sizeof(*router), destroy);

    if (!router || lost_client_alloc(&router->client, resolver, fetcher) != 0) {
        mem_deref(router);
        return ENOMEM;
    }
    router_reconfigure(router, config, atlas);
    *routerp = router;
    return 0;
}

static bool is_listed(const struct lost_source_config *servers, size_t count, const char *url)
{
    for (size_t i = 0; i < count; i++) {
        if (strcmp(servers[i].url, url) == 0)
            return true;
    }
    return false;
}

static void forget_unlisted(struct lost_client *client, const struct lost_source_config *old, size_t count,
                            const struct lost_client_config *lost)
{
    for (size_t i = 0; i < count; i++) {
        if (!is_listed(lost->ecrfs, lost->ecrf_count, old[i].url) &&
            !is_listed(lost->guides, lost->guide_count, old[i].url))
            lost_client_forget(client, old[i].url);
    }
}

void router_reconfigure(struct router *router, struct config *config, struct atlas *atlas)
{
    struct router old = *router;

    *router = (struct router){mem_ref(config), mem_ref(atlas), mem_ref(old.client)};
    lost_client_configure(router->client, &config->routing.lost.settings);
    if (old.config) {
        const struct lost_client_config *was = &old.config->routing.lost;

        forget_unlisted(router->client, was->ecrfs, was->ecrf_count, &config->routing.lost);
        forget_unlisted(router->client, was->guides, was->guide_count, &config->routing.lost);
    }
    destroy(&old);
}
