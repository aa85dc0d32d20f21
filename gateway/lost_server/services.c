/* Answers listServices and listServicesByLocation (RFC 5222 §10 and §11). */
#include <stdio.h>
#include <string.h>

#include "lost_server/inquiry.h"
#include "routing/atlas_coverage.h"

enum {
    MAX_LISTED = 128,
};

struct listing {
    const char *parent; /* NULL for the top level */
    bool knows_parent;
    char urns[MAX_LISTED][SERVICE_URN_SIZE];
    size_t count;
};

/* The part of `urn` after the parent and its dot; "" for the parent itself, and NULL for another service. */
static const char *below(const char *urn, const char *parent)
{
    const size_t length = strlen(parent ? parent : SERVICE_PREFIX);

    if (!parent)
        return urn + length;
    if (strncmp(urn, parent, length) != 0 || (urn[length] != '.' && urn[length] != '\0'))
        return NULL;
    return urn + length + (urn[length] == '.');
}

/* A layer for sos.ecall.manual shows as sos.ecall among the children of sos. */
static void add_service(struct listing *listing, const char *urn)
{
    const char *rest = below(urn, listing->parent);
    char *child = listing->urns[listing->count];

    listing->knows_parent |= rest != NULL;
    if (!str_isset(rest) || listing->count == MAX_LISTED)
        return;
    (void)snprintf(child, SERVICE_URN_SIZE, "%.*s", (int)(rest + strcspn(rest, ".") - urn), urn);
    for (size_t i = 0; i < listing->count; i++) {
        if (strcmp(listing->urns[i], child) == 0)
            return;
    }
    listing->count++;
}

/* From the layers that hold the location, or from all without one. Returns whether there was any. */
static bool collect(struct listing *listing, const struct inquiry *inquiry, const struct location *location)
{
    struct atlas *atlas = inquiry->edition->atlas;
    bool any = false;

    listing->parent = inquiry->request->service ? inquiry->services.urns[0] : NULL;
    listing->knows_parent = !listing->parent;
    listing->count = 0;
    for (size_t i = 0; i < atlas_layer_count(atlas); i++) {
        if (location && !atlas_layer_holds(atlas, i, location))
            continue;
        any = true;
        add_service(listing, atlas_layer_service(atlas, i));
    }
    return any;
}

static void send_listing(struct inquiry *inquiry, const struct listing *listing)
{
    const char *services[MAX_LISTED];

    for (size_t i = 0; i < listing->count; i++)
        services[i] = listing->urns[i];
    if (listing->knows_parent)
        inquiry_respond(inquiry,
                        &(struct lost_response){.services = services, .service_count = listing->count});
    else
        inquiry_refuse(inquiry, LOST_SERVICE_NOT_IMPLEMENTED, "this service is not offered here");
}

void services_answer(struct inquiry *inquiry)
{
    struct listing listing;

    (void)collect(&listing, inquiry, NULL);
    send_listing(inquiry, &listing);
}

bool services_try_by_location(struct inquiry *inquiry)
{
    struct listing listing;

    if (!collect(&listing, inquiry, inquiry->request->location))
        return false;
    if (inquiry->border_only)
        services_answer(inquiry);
    else
        send_listing(inquiry, &listing);
    return true;
}
