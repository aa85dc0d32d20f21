#include "lost/client/client.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"

const struct lost_settings lost_default_settings = {
    .hedge_ms = 250,
    .timeout_ms = 5000,
    .probe_ms = 1000,
    .max_redirects = 5,
    .max_response_size = 2 * 1024 * 1024,
    .cache_size = 8 * 1024 * 1024,
    .max_stale_s = 24 * 60 * 60,
    .unix_ms = clock_unix_ms,
};

static void destroy(void *arg)
{
    struct lost_client *client = arg;

    list_flush(&client->boundary_fetches);
    list_flush(&client->pursuits);
    list_flush(&client->exchanges);
    list_flush(&client->peers);
    lost_cache_resize(&client->cache, 0);
    mem_deref(client->fetcher);
    mem_deref(client->resolver);
}

int lost_client_alloc(struct lost_client **clientp, struct resolver *resolver, struct fetcher *fetcher)
{
    struct lost_client *client = mem_zalloc(sizeof(*client), destroy);

    if (!client)
        return ENOMEM;
    client->resolver = mem_ref(resolver);
    client->fetcher = mem_ref(fetcher);
    lost_client_configure(client, &lost_default_settings);
    *clientp = client;
    return 0;
}

void lost_client_configure(struct lost_client *client, const struct lost_settings *settings)
{
    client->settings = *settings;
    lost_cache_resize(&client->cache, settings->cache_size);
}

int lost_client_post(struct fetch **fetchp, struct lost_client *client, const char *url,
                     const struct lost_request *request, uint32_t timeout_ms, fetch_done_h *doneh, void *arg)
{
    char *body = NULL;
    int err = lost_request_encode(&body, request);

    if (err)
        return err;

    const struct fetch_request post = {
        .url = url,
        .accept = LOST_CONTENT_TYPE,
        .timeout_ms = timeout_ms,
        .max_body_size = client->settings.max_response_size,
        .content_type = LOST_CONTENT_TYPE,
        .body = body,
        .body_size = strlen(body),
    };
    err = fetch_start(fetchp, client->fetcher, &post, doneh, arg);
    mem_deref(body);
    return err;
}
