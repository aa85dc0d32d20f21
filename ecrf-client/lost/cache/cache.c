#include "lost/cache/cache.h"

#include <string.h>
#include <strings.h>

#include "ecrf/location_xml.h"

enum {
    MAX_TEXT_SIZE = 1024,
    LOCATION_SIZE = 1024, /* a generous guess at what a location takes, apart from its vertices and texts */
};

static void destroy_entry(void *arg)
{
    struct cache_entry *entry = arg;

    mem_deref(entry->server);
    mem_deref(entry->asked_service);
    mem_deref(entry->location);
    mem_deref(entry->service);
    mem_deref(entry->uri);
    mem_deref(entry->name);
    mem_deref(entry->source);
    mem_deref(entry->source_id);
    mem_deref(entry->boundary_key);
    mem_deref(entry->region);
    mem_deref(entry->redirected_to);
}

/* Cuts a long text between two characters. */
static int keep_text(struct cache_entry *entry, char **copyp, const char *text)
{
    size_t length = text ? strnlen(text, MAX_TEXT_SIZE) : 0;

    while (length > 0 && ((unsigned char)text[length] & 0xc0) == 0x80)
        length--;
    entry->size += length;
    return text ? re_sdprintf(copyp, "%b", text, length) : 0;
}

static size_t location_size(const struct location *location)
{
    const struct shape *shape = location_shape(location);

    return LOCATION_SIZE + (shape ? shape->vertex_count * sizeof(*shape->vertices) : 0) +
           json_dumpb(location_civic(location), NULL, 0, 0);
}

/* A boundary that does not even touch the place asked about is wrong, as when its axes are swapped. */
static void offer_region(struct cache_entry *entry, struct region *region)
{
    if (entry->is_default || !lost_region_touches(region, entry->location))
        return;
    entry->region = mem_ref(region);
    entry->size += lost_region_size(region);
}

struct cache_entry *lost_cache_entry_alloc(const struct cache_key *key, const struct lost_mapping *mapping,
                                           const char *uri, bool is_default)
{
    struct cache_entry *entry = mem_zalloc(sizeof(*entry), destroy_entry);

    if (!entry)
        return NULL;
    entry->size = sizeof(*entry) + location_size(key->location);
    entry->location = mem_ref((void *)key->location);
    entry->profile = key->profile;
    entry->updated_unix_ms = mapping->updated_unix_ms;
    entry->expires_unix_ms = mapping->expires_unix_ms;
    entry->is_default = is_default;
    if (str_dup(&entry->server, key->server) || keep_text(entry, &entry->asked_service, key->service) ||
        keep_text(entry, &entry->service, mapping->service ? mapping->service : key->service) ||
        keep_text(entry, &entry->uri, uri) || keep_text(entry, &entry->name, mapping->display_name) ||
        keep_text(entry, &entry->source, mapping->source) ||
        keep_text(entry, &entry->source_id, mapping->source_id) ||
        keep_text(entry, &entry->boundary_key, is_default ? NULL : mapping->boundary_key))
        return mem_deref(entry);

    struct region *region = mapping->expires_unix_ms == LOST_NO_CACHE
                                ? NULL
                                : lost_region_alloc(&mapping->boundary, key->profile);
    offer_region(entry, region);
    mem_deref(region);
    return entry;
}

static void drop(struct cache *cache, struct cache_entry *entry)
{
    cache->size -= entry->size;
    cache->count--;
    list_unlink(&entry->le);
    mem_deref(entry);
}

void lost_cache_resize(struct cache *cache, size_t max_size)
{
    cache->max_size = max_size;
    while (cache->size > max_size || cache->count > CACHE_MAX_ENTRIES)
        drop(cache, cache->entries.tail->data);
}

static bool is_same_position(struct position one, struct position other)
{
    return one.latitude == other.latitude && one.longitude == other.longitude;
}

/* On the ground, which is all that LoST is told. */
static bool is_same_shape(const struct shape *one, const struct shape *other)
{
    if (one->kind != other->kind || !is_same_position(one->centre, other->centre) ||
        one->vertex_count != other->vertex_count)
        return false;
    for (size_t i = 0; i < one->vertex_count; i++) {
        if (!is_same_position(one->vertices[i], other->vertices[i]))
            return false;
    }
    return one->radius_m == other->radius_m && one->semi_major_axis_m == other->semi_major_axis_m &&
           one->semi_minor_axis_m == other->semi_minor_axis_m &&
           one->orientation_deg == other->orientation_deg && one->inner_radius_m == other->inner_radius_m &&
           one->outer_radius_m == other->outer_radius_m && one->start_angle_deg == other->start_angle_deg &&
           one->opening_angle_deg == other->opening_angle_deg;
}

static bool is_same_location(const struct cache_entry *entry, const struct location *location)
{
    if (entry->profile == LOST_CIVIC)
        return json_equal(location_civic(entry->location), location_civic(location));
    return is_same_shape(location_shape(entry->location), location_shape(location));
}

/* A substitute's boundary says nothing of the service asked for, which may exist elsewhere inside it. */
static bool answers(const struct cache_entry *entry, const struct cache_key *key)
{
    if (entry->profile != key->profile || strcmp(entry->server, key->server) != 0)
        return false;
    return (is_same_location(entry, key->location) && strcasecmp(entry->asked_service, key->service) == 0) ||
           (entry->region && strcasecmp(entry->service, key->service) == 0 &&
            lost_region_holds(entry->region, key->location));
}

struct cache_entry *lost_cache_find(struct cache *cache, const struct cache_key *key)
{
    struct cache_entry *best = NULL;

    for (const struct le *le = cache->entries.head; le; le = le->next) {
        struct cache_entry *entry = le->data;

        if ((!best || entry->expires_unix_ms > best->expires_unix_ms) && answers(entry, key))
            best = entry;
    }
    if (best) {
        list_unlink(&best->le);
        list_prepend(&cache->entries, &best->le, best);
    }
    return best;
}

void lost_cache_withdraw(struct cache *cache, const struct cache_key *key)
{
    for (struct le *le = cache->entries.head, *next = NULL; le; le = next) {
        next = le->next;
        if (answers(le->data, key))
            drop(cache, le->data);
    }
}

static bool is_same_text(const char *one, const char *other)
{
    return one && other && strcmp(one, other) == 0;
}

static bool is_superseded(const struct cache_entry *old, const struct cache_entry *entry)
{
    const bool is_older_version = old->updated_unix_ms < entry->updated_unix_ms &&
                                  is_same_text(old->source, entry->source) &&
                                  is_same_text(old->source_id, entry->source_id);

    return strcmp(old->server, entry->server) == 0 &&
           (is_older_version || (strcasecmp(old->service, entry->service) == 0 &&
                                 lost_region_equals(old->region, entry->region)));
}

static bool has_key(const struct cache_entry *entry, const char *server, const char *boundary_key)
{
    return is_same_text(entry->boundary_key, boundary_key) && strcmp(entry->server, server) == 0;
}

bool lost_cache_store(struct cache *cache, struct cache_entry *entry)
{
    const struct cache_key key = {entry->server, entry->asked_service, entry->location, entry->profile};

    /* RFC 5222 §5.6: a key changes whenever its boundary does. */
    for (const struct le *le = cache->entries.head; le && entry->boundary_key && !entry->region;
         le = le->next) {
        const struct cache_entry *known = le->data;

        if (known->profile == entry->profile && has_key(known, entry->server, entry->boundary_key))
            offer_region(entry, known->region);
    }
    for (struct le *le = cache->entries.head, *next = NULL; le; le = next) {
        next = le->next;
        if (is_superseded(le->data, entry) || answers(le->data, &key))
            drop(cache, le->data);
    }
    if (entry->expires_unix_ms == LOST_NO_CACHE || entry->size > cache->max_size)
        return false;
    list_prepend(&cache->entries, &entry->le, mem_ref(entry));
    cache->size += entry->size;
    cache->count++;
    lost_cache_resize(cache, cache->max_size);
    return true;
}

void lost_cache_supply(struct cache *cache, const char *server, const char *boundary_key,
                       struct region *region)
{
    for (const struct le *le = cache->entries.head; le; le = le->next) {
        struct cache_entry *entry = le->data;

        if (entry->region || !has_key(entry, server, boundary_key) ||
            entry->size + lost_region_size(region) > cache->max_size)
            continue;
        offer_region(entry, region);
        if (entry->region) {
            cache->size += lost_region_size(region);
            break; /* one is enough to answer for all inside */
        }
    }
    lost_cache_resize(cache, cache->max_size);
}
