#include "resolver/cache.h"

#include <string.h>

enum {
    BUCKETS = 256,
};

static bool matches(struct le *link, void *arg)
{
    const struct cache_entry *entry = link->data;
    const struct dns_question *question = arg;

    return entry->question.type == question->type && str_casecmp(entry->name, question->name) == 0;
}

static void destroy_entry(void *arg)
{
    struct cache_entry *entry = arg;

    hash_unlink(&entry->index_link);
    list_unlink(&entry->use_link);
    entry->cache->count--;
    mem_deref(entry->inquiry);
    mem_deref(entry->set);
}

static void make_room(struct cache *cache)
{
    for (struct le *link = cache->by_use.head; link && cache->count >= RESOLVER_MAX_CACHED;) {
        struct cache_entry *entry = link->data;

        link = link->next;
        if (!entry->inquiry)
            mem_deref(entry);
    }
}

struct cache_entry *dns_cache_get(struct cache *cache, const struct dns_question *question)
{
    if (!cache->index && hash_alloc(&cache->index, BUCKETS) != 0)
        return NULL;

    const uint32_t key = hash_joaat_str_ci(question->name);
    struct cache_entry *entry = list_ledata(hash_lookup(cache->index, key, matches, (void *)question));
    if (!entry) {
        const size_t name_size = strlen(question->name) + 1;

        make_room(cache);
        entry = mem_zalloc(sizeof(*entry) + name_size, destroy_entry);
        if (!entry)
            return NULL;
        memcpy(entry->name, question->name, name_size);
        entry->question = (struct dns_question){entry->name, question->type};
        entry->cache = cache;
        hash_append(cache->index, key, &entry->index_link, entry);
        cache->count++;
    }
    list_unlink(&entry->use_link);
    list_append(&cache->by_use, &entry->use_link, entry);
    return entry;
}

void dns_cache_close(struct cache *cache)
{
    list_flush(&cache->by_use);
    cache->index = mem_deref(cache->index);
}
