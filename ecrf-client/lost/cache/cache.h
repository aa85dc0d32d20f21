/* Mappings by service boundary (RFC 5222 §5.5), within a size, the least used going first. No clock of its
 * own. */
#pragma once

#include "base/libre.h"
#include "lost/cache/region.h"

enum {
    CACHE_MAX_ENTRIES = 4096,
};

struct cache {
    struct list entries; /* the last used comes first */
    size_t count;
    size_t size;
    size_t max_size;
};

/* What was asked, and of whom. Servers may cover the same place differently, so each has its own entries. */
struct cache_key {
    const char *server;
    const char *service;
    const struct location *location;
    enum lost_profile profile;
};

/* A mapping that a call can use. Shared with mem_ref(), so it may outlive its place in the cache. */
struct cache_entry {
    struct le le;
    size_t size;

    char *server;
    char *asked_service;
    struct location *location; /* the one asked about, which it answers even without a boundary */
    enum lost_profile profile;

    char *service; /* the one that the boundary belongs to */
    char *uri;
    char *name;
    char *source;
    char *source_id;
    int64_t updated_unix_ms;
    int64_t expires_unix_ms;
    bool is_default;
    char *boundary_key;
    struct region *region;

    char *redirected_to; /* the domain that gave the answer, if `server` did not */
    bool secure;         /* there was https on the way */
};

/* Not yet in any cache. `uri` is the one chosen from the mapping. NULL for want of memory. */
struct cache_entry *lost_cache_entry_alloc(const struct cache_key *key, const struct lost_mapping *mapping,
                                           const char *uri, bool is_default);

void lost_cache_resize(struct cache *cache, size_t max_size);

/* The entry for this question that expires last, expired or not; or NULL. It is only borrowed. */
struct cache_entry *lost_cache_find(struct cache *cache, const struct cache_key *key);

/*
 * Drops what the entry supersedes, and takes a reference unless it may not be cached. Returns whether it is
 * kept. An entry with a known boundary key gets that boundary.
 */
bool lost_cache_store(struct cache *cache, struct cache_entry *entry);

/* Gives a boundary that was fetched to an entry of this server that waits for it. */
void lost_cache_supply(struct cache *cache, const char *server, const char *boundary_key,
                       struct region *region);

/* Drops the entries that would answer this question. */
void lost_cache_withdraw(struct cache *cache, const struct cache_key *key);
