/* A call's place in our LIS and in the operator's. */
#include <string.h>

#include "base/clock.h"
#include "call/whereabouts/private.h"
#include "lis/identity.h"
#include "lis/publisher.h"

struct sharing {
    struct locator *locator;
    struct lis_entry *entry;
    int worth; /* of the entry's location */
    struct publisher *publisher;
};

static void destroy(void *arg)
{
    struct sharing *sharing = arg;

    lis_entry_close(sharing->entry, sharing->locator->config->lis.uri_lifetime_ms);
    publisher_withdraw(sharing->publisher);
}

static void on_published(struct location *location, void *call)
{
    json_t *update = whereabouts_update(location, SOURCE_PUBLICATION);

    if (whereabouts_adopt(call, location, SOURCE_PUBLICATION, update))
        event_location(call, update);
    else
        json_decref(update);
}

/* Under a number that a caller typed, they could read or plant the location of its owner. */
static const char *identity_of(char identity[IDENTITY_SIZE], const struct caller_identity *caller)
{
    if (!caller || !caller->asserted || !caller->uri)
        return NULL;
    return identity_from_uri(identity, &(struct pl){caller->uri, strlen(caller->uri)}) ? identity : NULL;
}

static struct sharing *sharing_of(struct call *call)
{
    struct sharing *sharing = call->whereabouts.sharing;
    char identity[IDENTITY_SIZE];

    if (sharing || !(sharing = mem_zalloc(sizeof(*sharing), destroy)))
        return sharing;
    sharing->locator = call->board->locator;
    if (lis_entry_open(&sharing->entry, sharing->locator->store, identity_of(identity, call->caller)) != 0)
        return mem_deref(sharing);
    sharing->entry->publishedh = on_published;
    sharing->entry->arg = call;
    call->whereabouts.sharing = sharing;
    return sharing;
}

void sharing_open(struct call *call)
{
    const struct sharing *sharing = sharing_of(call);

    if (!sharing || !sharing->entry->identity || whereabouts_are_known(&call->whereabouts))
        return;

    const struct lis_entry *published =
        lis_store_by_identity(sharing->locator->store, sharing->entry->identity, true);
    if (!published)
        return;

    const json_int_t age_s = (json_int_t)((clock_monotonic_us() - published->updated_us) / 1000000);
    trace_add(call->trace, SOURCE_PUBLICATION, "found", json_pack("{s:I}", "age_s", age_s),
              "a location was published for the caller's number %lld s ago", (long long)age_s);
    on_published(published->location, call);
}

static void publish(struct sharing *sharing, const struct call *call)
{
    struct locator *locator = sharing->locator;
    const struct publisher_options options = {
        .owner = &locator->publishers,
        .stack = locator->stack,
        .server = locator->config->location.publish_to,
        .user = identity_is_number(sharing->entry->identity) ? call->caller->number : call->id,
        .node = locator->config->node,
        .call_id = call->id};

    if (!sharing->publisher && options.server)
        (void)publisher_alloc(&sharing->publisher, &options);
    if (sharing->publisher)
        publisher_set(sharing->publisher, sharing->entry->location);
}

/* The latest is kept, unless it is poorer. */
void sharing_offer(struct call *call, struct location *location, int worth, const char *source)
{
    struct sharing *sharing = sharing_of(call);

    if (!sharing || worth < sharing->worth)
        return;
    sharing->worth = worth;
    lis_entry_set(sharing->locator->store, sharing->entry, location);

    /* Two gateways that publish to each other would otherwise never stop. */
    if (strcmp(source, SOURCE_PUBLICATION) != 0)
        publish(sharing, call);
}

/* RFC 8787 §4: it holds a fully qualified name, and never an address. */
static int print_source(struct re_printf *printer, void *node)
{
    struct sa address;

    if (!strchr(node, '.') || sa_set_str(&address, node, 0) == 0)
        return 0;
    return re_hprintf(printer, ";loc-src=%s", node);
}

int whereabouts_print_references(struct re_printf *printer, void *arg)
{
    struct call *call = arg;
    const struct locator *locator = call->board->locator;
    const struct inquiry *inquiry = call->whereabouts.inquiry;
    const struct sharing *sharing = locator->listener ? sharing_of(call) : NULL;
    const struct lis_grant *grant = sharing ? lis_entry_lasting_grant(locator->store, sharing->entry) : NULL;

    if (grant)
        return re_hprintf(printer, "Geolocation: <%s" LIS_LOCATION_PATH "%s>%H\r\n",
                          lis_listener_url(locator->listener), grant->token, print_source,
                          locator->config->node);
    if (inquiry && inquiry->given_uri &&
        (!inquiry->given_uri_expires_unix_ms || inquiry->given_uri_expires_unix_ms > clock_unix_ms()))
        return re_hprintf(printer, "Geolocation: <%s>%H\r\n", inquiry->given_uri, print_source,
                          locator->config->node);
    return 0;
}
