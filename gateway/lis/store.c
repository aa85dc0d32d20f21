#include "lis/store.h"

#include <errno.h>
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/rand.h>

#include "base/clock.h"

enum {
    BUCKETS = 1024,
};

struct lis_store {
    struct hash *by_identity;
    struct hash *by_token;
    struct list expiring; /* oldest first; it owns these grants, and an open entry its lasting one */
    size_t expiring_count;
};

static void destroy_store(void *arg)
{
    struct lis_store *store = arg;

    while (store->expiring.head)
        mem_deref(store->expiring.head->data);
    mem_deref(store->by_identity);
    mem_deref(store->by_token);
}

int lis_store_alloc(struct lis_store **storep)
{
    struct lis_store *store = mem_zalloc(sizeof(*store), destroy_store);

    if (!store || hash_alloc(&store->by_identity, BUCKETS) != 0 ||
        hash_alloc(&store->by_token, BUCKETS) != 0) {
        mem_deref(store);
        return ENOMEM;
    }
    *storep = store;
    return 0;
}

static void destroy_grant(void *arg)
{
    struct lis_grant *grant = arg;

    if (grant->by_age.list)
        grant->store->expiring_count--;
    list_unlink(&grant->by_age);
    hash_unlink(&grant->by_token);
    tmr_cancel(&grant->expiry);
    if (grant->entry->latest == grant)
        grant->entry->latest = NULL;
    mem_deref(grant->entry);
}

static struct lis_grant *add_grant(struct lis_store *store, struct lis_entry *entry)
{
    uint8_t secret[LIS_TOKEN_SIZE / 2];
    struct lis_grant *grant =
        RAND_bytes(secret, sizeof(secret)) == 1 ? mem_zalloc(sizeof(*grant), destroy_grant) : NULL;

    if (!grant)
        return NULL;
    grant->store = store;
    grant->entry = mem_ref(entry);
    (void)re_snprintf(grant->token, sizeof(grant->token), "%w", secret, sizeof(secret));
    hash_append(store->by_token, hash_joaat_str(grant->token), &grant->by_token, grant);
    return grant;
}

static void on_expired(void *grant)
{
    mem_deref(grant);
}

static void let_expire(struct lis_grant *grant, uint32_t lifetime_ms)
{
    struct lis_store *store = grant->store;

    if (store->expiring_count == LIS_MAX_EXPIRING_TOKENS)
        mem_deref(store->expiring.head->data);
    store->expiring_count++;
    list_append(&store->expiring, &grant->by_age, grant);
    grant->expires_unix_ms = clock_unix_ms() + lifetime_ms;
    tmr_start(&grant->expiry, lifetime_ms, on_expired, grant);
}

const struct lis_grant *lis_entry_lasting_grant(struct lis_store *store, struct lis_entry *entry)
{
    if (!entry->lasting)
        entry->lasting = add_grant(store, entry);
    return entry->lasting;
}

/* A fresh one is given out again, so a client that polls does not push the tokens of others out. */
const struct lis_grant *lis_entry_expiring_grant(struct lis_store *store, struct lis_entry *entry,
                                                 uint32_t lifetime_ms)
{
    if (entry->latest && tmr_get_expire(&entry->latest->expiry) > lifetime_ms - lifetime_ms / 10)
        return entry->latest;
    entry->latest = add_grant(store, entry);
    if (entry->latest)
        let_expire(entry->latest, lifetime_ms);
    return entry->latest;
}

static void destroy_entry(void *arg)
{
    struct lis_entry *entry = arg;

    mem_deref(entry->identity);
    mem_deref(entry->location);
}

int lis_entry_open(struct lis_entry **entryp, struct lis_store *store, const char *identity)
{
    struct lis_entry *entry = mem_zalloc(sizeof(*entry), destroy_entry);

    if (!entry || (identity && str_dup(&entry->identity, identity) != 0)) {
        mem_deref(entry);
        return ENOMEM;
    }
    if (identity)
        hash_append(store->by_identity, hash_joaat_str(identity), &entry->le, entry);
    *entryp = entry;
    return 0;
}

void lis_entry_close(struct lis_entry *entry, uint32_t linger_ms)
{
    if (!entry)
        return;
    hash_unlink(&entry->le);
    if (entry->lasting)
        let_expire(entry->lasting, linger_ms);
    entry->lasting = NULL;
    mem_deref(entry);
}

const struct list *lis_store_bucket(const struct lis_store *store, const char *identity)
{
    return hash_list(store->by_identity, hash_joaat_str(identity));
}

void lis_entry_set(struct lis_store *store, struct lis_entry *entry, struct location *location)
{
    struct location *former = entry->location;

    entry->location = mem_ref(location);
    entry->updated_us = clock_monotonic_us();
    mem_deref(former);
    if (entry->publishedh || !entry->identity || !location)
        return;
    for (const struct le *le = lis_store_bucket(store, entry->identity)->head; le; le = le->next) {
        const struct lis_entry *other = le->data;

        if (other->publishedh && strcmp(other->identity, entry->identity) == 0)
            other->publishedh(location, other->arg);
    }
}

struct lis_entry *lis_store_by_identity(const struct lis_store *store, const char *identity,
                                        bool published_only)
{
    struct lis_entry *newest = NULL;

    for (const struct le *le = lis_store_bucket(store, identity)->head; le; le = le->next) {
        struct lis_entry *entry = le->data;

        if (entry->location && strcmp(entry->identity, identity) == 0 &&
            !(published_only && entry->publishedh) && (!newest || entry->updated_us >= newest->updated_us))
            newest = entry;
    }
    return newest;
}

struct lis_entry *lis_store_by_token(const struct lis_store *store, const char *token)
{
    if (strlen(token) != LIS_TOKEN_SIZE - 1)
        return NULL;
    for (const struct le *le = hash_list(store->by_token, hash_joaat_str(token))->head; le; le = le->next) {
        const struct lis_grant *grant = le->data;

        if (CRYPTO_memcmp(grant->token, token, LIS_TOKEN_SIZE) == 0)
            return grant->entry;
    }
    return NULL;
}
