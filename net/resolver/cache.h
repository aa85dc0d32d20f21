/* What DNS has said of each name and type. Past the limit, the entry that was used longest ago goes. */
#pragma once

#include "resolver/inquiry.h"

struct cache {
    struct hash *index;
    struct list by_use;
    size_t count;
};

struct cache_entry {
    struct le index_link;
    struct le use_link;
    struct cache *cache;
    struct dns_question question;
    struct record_set *set; /* the last answer, or NULL */
    uint64_t expires_ms;

    struct inquiry *inquiry; /* while this is under way, the entry stays */
    uint64_t asked_ms;
    struct list waiters;
    struct resolver *resolver;

    char name[];
};

/* Finds the entry, or makes an empty one. NULL for want of memory. */
struct cache_entry *dns_cache_get(struct cache *cache, const struct dns_question *question);

void dns_cache_close(struct cache *cache);
