#include "lis/publications.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "esrp/body.h"
#include "esrp/header.h"
#include "lis/identity.h"

#define PIDF_TYPE "application/pidf+xml"

struct publications {
    struct lis_store *store;
    struct sip *sip;
    struct list all;
    size_t count;
};

struct publication {
    struct le le;
    struct publications *owner;
    struct lis_entry *entry; /* whose `arg` leads back here */
    struct tmr expiry;
    char tag[17];
};

struct refusal {
    uint16_t status; /* 0 for none */
    const char *phrase;
    const char *headers;
};

/* What a request asks for. */
struct wish {
    char identity[IDENTITY_SIZE];
    struct publication *publication; /* NULL for a new one */
    struct location *location;       /* NULL for a refresh or a removal */
    uint32_t lifetime_s;
};

static const struct refusal none = {0};
static const struct refusal overloaded = {503, "Service Unavailable", "Retry-After: 60\r\n"};

static void destroy_publication(void *arg)
{
    struct publication *publication = arg;

    publication->owner->count--;
    list_unlink(&publication->le);
    tmr_cancel(&publication->expiry);

    /* What is withdrawn is not served on under a URI either. */
    if (publication->entry)
        lis_entry_set(publication->owner->store, publication->entry, NULL);
    lis_entry_close(publication->entry, 0);
}

static void on_expired(void *publication)
{
    mem_deref(publication);
}

static struct publication *as_publication(const struct le *le, const char *identity)
{
    const struct lis_entry *entry = le->data;

    return !entry->publishedh && strcmp(entry->identity, identity) == 0 ? entry->arg : NULL;
}

static struct publication *find(const struct publications *publications, const char *identity,
                                const struct pl *tag)
{
    for (const struct le *le = lis_store_bucket(publications->store, identity)->head; le; le = le->next) {
        struct publication *publication = as_publication(le, identity);

        if (publication && pl_strcmp(tag, publication->tag) == 0)
            return publication;
    }
    return NULL;
}

/* Some senders ignore the tag and publish anew each time. Their oldest makes way. */
static void make_room(struct publications *publications, const char *identity)
{
    struct publication *oldest = NULL;
    size_t count = 0;

    for (const struct le *le = lis_store_bucket(publications->store, identity)->head; le; le = le->next) {
        struct publication *publication = as_publication(le, identity);

        if (!publication)
            continue;
        count++;
        if (!oldest || publication->entry->updated_us < oldest->entry->updated_us)
            oldest = publication;
    }
    if (count >= PUBLICATIONS_MAX_OF_IDENTITY)
        mem_deref(oldest);
}

static struct publication *add(struct publications *publications, const char *identity)
{
    make_room(publications, identity);

    struct publication *publication =
        publications->count < PUBLICATIONS_MAX ? mem_zalloc(sizeof(*publication), destroy_publication) : NULL;
    if (!publication)
        return NULL;
    publication->owner = publications;
    publications->count++;
    list_append(&publications->all, &publication->le, publication);
    if (lis_entry_open(&publication->entry, publications->store, identity) != 0)
        return mem_deref(publication);
    publication->entry->arg = publication;
    return publication;
}

static bool read_lifetime(uint32_t *secondsp, const struct sip_msg *request)
{
    struct pl value;

    *secondsp = PUBLICATION_MAX_LIFETIME_S;
    if (!header_first(&value, request, "Expires"))
        return true;
    *secondsp = 0;
    for (size_t i = 0; i < value.l; i++) {
        if (!isdigit((unsigned char)value.p[i]))
            return false;
        *secondsp = MIN(*secondsp * 10 + (uint32_t)(value.p[i] - '0'), PUBLICATION_MAX_LIFETIME_S);
    }
    return value.l > 0;
}

static struct refusal read_location(struct wish *wish, const struct sip_msg *request)
{
    struct refusal refusal = none;
    struct body *body = NULL;

    if (body_decode(&body, request) != 0)
        return overloaded;

    const struct body_part *part = body_find_type(body, PIDF_TYPE, NULL);
    if (!part)
        refusal = (struct refusal){415, "Unsupported Media Type", "Accept: " PIDF_TYPE "\r\n"};
    else if (part->content.l > PUBLICATION_MAX_SIZE)
        refusal = (struct refusal){413, "Request Entity Too Large", ""};
    else if (location_from_pidf(&wish->location, part->content.p, part->content.l, NULL) != 0)
        refusal = (struct refusal){400, "No Usable Location", ""};
    mem_deref(body);
    return refusal;
}

/* The steps of RFC 3903 §6. */
static struct refusal read_wish(struct wish *wish, const struct publications *publications,
                                const struct sip_msg *request)
{
    struct pl tag;

    /* A Request-URI that only leads to us leaves the naming to To. */
    if (!identity_from_uri(wish->identity, &request->ruri) &&
        !identity_from_uri(wish->identity, &request->to.auri))
        return (struct refusal){404, "No Subscriber Named", ""};
    if (!header_has(request, "Event", "presence"))
        return (struct refusal){489, "Bad Event", "Allow-Events: presence\r\n"};
    if (header_first(&tag, request, "SIP-If-Match")) {
        wish->publication = find(publications, wish->identity, &tag);
        if (!wish->publication)
            return (struct refusal){412, "Conditional Request Failed", ""};
    }
    if (!read_lifetime(&wish->lifetime_s, request))
        return (struct refusal){400, "Bad Expires", ""};
    if (mbuf_get_left(request->mb) == 0)
        return wish->publication ? none : (struct refusal){400, "Neither Body Nor SIP-If-Match", ""};
    return wish->lifetime_s > 0 ? read_location(wish, request) : none;
}

static struct refusal grant(struct publications *publications, const struct wish *wish, const char *tag)
{
    if (wish->lifetime_s == 0) {
        mem_deref(wish->publication);
        return none;
    }

    struct publication *publication =
        wish->publication ? wish->publication : add(publications, wish->identity);
    if (!publication)
        return overloaded;
    str_ncpy(publication->tag, tag, sizeof(publication->tag));
    tmr_start(&publication->expiry, wish->lifetime_s * 1000ULL, on_expired, publication);
    if (wish->location)
        lis_entry_set(publications->store, publication->entry, wish->location);
    return none;
}

void publications_take(struct publications *publications, const struct sip_msg *request)
{
    struct wish wish = {0};
    struct refusal refusal = read_wish(&wish, publications, request);
    char tag[sizeof(wish.publication->tag)];

    (void)re_snprintf(tag, sizeof(tag), "%016llx", (unsigned long long)rand_u64());
    if (!refusal.status)
        refusal = grant(publications, &wish, tag);
    mem_deref(wish.location);

    /* With a transaction, since a repeated request carries a tag that is no longer good. */
    if (refusal.status)
        (void)sip_treplyf(NULL, NULL, publications->sip, request, false, refusal.status, refusal.phrase,
                          "%sContent-Length: 0\r\n\r\n", refusal.headers);
    else
        (void)sip_treplyf(NULL, NULL, publications->sip, request, false, 200, "OK",
                          "SIP-ETag: %s\r\nExpires: %u\r\nContent-Length: 0\r\n\r\n", tag, wish.lifetime_s);
}

static void destroy(void *arg)
{
    struct publications *publications = arg;

    list_flush(&publications->all);
}

int publications_alloc(struct publications **publicationsp, struct lis_store *store, struct sip_stack *stack)
{
    struct publications *publications = mem_zalloc(sizeof(*publications), destroy);

    if (!publications)
        return ENOMEM;
    publications->store = store;
    publications->sip = sip_stack_libre(stack);
    *publicationsp = publications;
    return 0;
}
