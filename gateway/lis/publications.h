/* Locations that trusted peers send us by PUBLISH (RFC 3903). */
#pragma once

#include "esrp/stack.h"
#include "lis/store.h"

/* docs/location-servers.md lists these. */
enum {
    PUBLICATION_MAX_LIFETIME_S = 3600,
    PUBLICATION_MAX_SIZE = 16 * 1024,
    PUBLICATIONS_MAX_OF_IDENTITY = 4,
    PUBLICATIONS_MAX = 10000,
};

/* Freed with mem_deref(), before the store. */
struct publications;

int publications_alloc(struct publications **publicationsp, struct lis_store *store, struct sip_stack *stack);

/* Answers a PUBLISH whose sender has been found trustworthy. */
void publications_take(struct publications *publications, const struct sip_msg *request);
