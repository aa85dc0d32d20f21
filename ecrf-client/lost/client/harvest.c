#include "lost/client/harvest.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "lost/client/exchange.h"
#include "lost/client/steps.h"

enum {
    MAX_URI_LENGTH = 1024,
    MAX_BOUNDARY_FETCHES = 64,
    RETRY_BOUNDARY_MS = 60 * 1000,
};

/* One that has failed stays in the list for a while, so that not every call tries it again. */
struct boundary_fetch {
    struct le le;
    struct lost_client *client;
    struct cache_entry *entry;
    struct exchange *exchange;
    struct tmr timer;
};

static void destroy_fetch(void *arg)
{
    struct boundary_fetch *fetch = arg;

    if (fetch->exchange)
        lost_exchange_abandon(fetch->exchange);
    tmr_cancel(&fetch->timer);
    list_unlink(&fetch->le);
    mem_deref(fetch->entry);
}

static void on_retry_allowed(void *fetch)
{
    mem_deref(fetch);
}

static void on_boundary(struct exchange *exchange, int err, struct lost_response *response, void *arg)
{
    struct boundary_fetch *fetch = arg;
    const struct cache_entry *entry = fetch->entry;
    struct region *region = err ? NULL : lost_region_alloc(&response->boundary, entry->profile);

    (void)exchange;
    fetch->exchange = NULL;
    if (region)
        lost_cache_supply(&fetch->client->cache, entry->server, entry->boundary_key, region);
    tmr_start(&fetch->timer, region ? 0 : RETRY_BOUNDARY_MS, on_retry_allowed, fetch);
    mem_deref(region);
}

static bool is_being_fetched(const struct lost_client *client, const struct cache_entry *entry)
{
    for (const struct le *le = client->boundary_fetches.head; le; le = le->next) {
        const struct boundary_fetch *fetch = le->data;

        if (strcmp(fetch->entry->boundary_key, entry->boundary_key) == 0 &&
            strcmp(fetch->entry->server, entry->server) == 0)
            return true;
    }
    return false;
}

/* From the server that gave the mapping. */
static void fetch_boundary(struct peer *peer, struct cache_entry *entry)
{
    struct lost_client *client = peer->client;
    const struct lost_request wanted = {.operation = LOST_GET_SERVICE_BOUNDARY, .key = entry->boundary_key};
    const struct patience patience = {0};

    if (is_being_fetched(client, entry) || list_count(&client->boundary_fetches) == MAX_BOUNDARY_FETCHES)
        return;

    struct lost_request *request = lost_request_copy(&wanted);
    struct boundary_fetch *fetch = request ? mem_zalloc(sizeof(*fetch), destroy_fetch) : NULL;
    if (fetch) {
        fetch->client = client;
        fetch->entry = mem_ref(entry);
        list_append(&client->boundary_fetches, &fetch->le, fetch);
        if (lost_exchange_start(&fetch->exchange, peer, request, true, &patience, on_boundary, fetch) != 0)
            mem_deref(fetch);
    }
    mem_deref(request);
}

/* It goes into a SIP header. */
static bool is_usable(const struct lost_settings *settings, const char *uri)
{
    for (const char *at = uri; *at; at++) {
        if (!isgraph((unsigned char)*at) || strchr("<>\"", *at))
            return false;
    }
    return strlen(uri) <= MAX_URI_LENGTH && (!settings->uri_is_usable || settings->uri_is_usable(uri));
}

/* RFC 5222 §5.8: their order means nothing. */
static const char *choose_uri(const struct lost_settings *settings, const struct lost_mapping *mapping)
{
    static const char *const schemes[] = {"sips:", "sip:"};

    for (size_t scheme = 0; scheme < ARRAY_SIZE(schemes); scheme++) {
        for (size_t i = 0; i < mapping->uri_count; i++) {
            const char *uri = mapping->uris[i];

            if (strncasecmp(uri, schemes[scheme], strlen(schemes[scheme])) == 0 && is_usable(settings, uri))
                return uri;
        }
    }
    return NULL;
}

static const char *describe_keeping(const struct cache_entry *entry, bool is_kept, int64_t now_unix_ms)
{
    if (entry->expires_unix_ms != LOST_NO_CACHE && entry->expires_unix_ms <= now_unix_ms)
        return "has expired already, so the next call asks again";
    if (!is_kept)
        return "is not cached";
    if (entry->region)
        return "is cached with its boundary";
    return entry->boundary_key ? "is cached, and its boundary is being fetched"
                               : "has no usable boundary, and is cached for this very location only";
}

static void keep(const struct harvest *harvest, struct cache_entry *entry)
{
    struct lost_client *client = harvest->peer->client;
    const int64_t now_unix_ms = client->settings.unix_ms();

    /* libre knows a scheme only in lower case. */
    for (char *at = entry->uri; *at != ':'; at++)
        *at = (char)tolower((unsigned char)*at);
    entry->secure = harvest->secure;
    if (harvest->redirected_to)
        (void)str_dup(&entry->redirected_to, harvest->redirected_to);

    const bool is_kept = lost_cache_store(&client->cache, entry);
    if (is_kept && entry->boundary_key && !entry->region)
        fetch_boundary(harvest->peer, entry);

    json_t *details = lost_step_details(harvest->peer, harvest->request, clock_monotonic_us());
    (void)json_object_set_new(details, "uri", json_from_text(entry->uri));
    trace_add(harvest->trace, "lost", "mapping", details, "The mapping is %s%s<%s>. It %s.",
              entry->name ? entry->name : "", entry->name ? " " : "", entry->uri,
              describe_keeping(entry, is_kept, now_unix_ms));
}

bool lost_errors_are_verdict(const struct lost_response *errors)
{
    return lost_response_exception(errors, LOST_NOT_FOUND) ||
           lost_response_exception(errors, LOST_SERVICE_NOT_IMPLEMENTED);
}

struct cache_entry *lost_harvest_response(const struct harvest *harvest)
{
    struct lost_client *client = harvest->peer->client;
    const struct lost_response *response = harvest->response;
    const struct lost_request *request = harvest->request;
    const struct cache_key key = {harvest->server, request->service, request->location, request->profile};

    if (response->outcome == LOST_FAILED) {
        if (lost_errors_are_verdict(response))
            lost_cache_withdraw(&client->cache, &key);
        return NULL;
    }
    for (size_t i = 0; i < response->mapping_count; i++) {
        const char *uri = choose_uri(&client->settings, &response->mappings[i]);
        const bool is_default = lost_response_exception(response, LOST_DEFAULT_MAPPING_RETURNED);
        struct cache_entry *entry =
            uri ? lost_cache_entry_alloc(&key, &response->mappings[i], uri, is_default) : NULL;

        if (entry) {
            keep(harvest, entry);
            return entry;
        }
    }
    trace_add(harvest->trace, "lost", "unusable",
              lost_step_details(harvest->peer, request, clock_monotonic_us()),
              "The mapping from %s has no sip: or sips: URI that can be called.", harvest->peer->label);
    return NULL;
}
