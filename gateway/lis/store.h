/* What our LIS knows: the locations of live calls and of publications, and the tokens that lead to them. */
#pragma once

#include "base/libre.h"
#include "ecrf/location.h"

/* docs/location-servers.md lists the limit. */
enum {
    LIS_TOKEN_SIZE = 33, /* 128 bits in hex */
    LIS_MAX_EXPIRING_TOKENS = 20000,
};

struct lis_store;

/* One call's or one publication's location. Its owner ends it with lis_entry_close(). */
struct lis_entry {
    struct le le;
    char *identity;            /* NULL if only a token leads to it */
    struct location *location; /* NULL while there is none */
    uint64_t updated_us;

    /* A publication has no handler. A call has one, and hears of what is published for its identity. */
    void (*publishedh)(struct location *location, void *arg);
    void *arg;

    struct lis_grant *lasting; /* the token that holds for as long as the entry is open */
    struct lis_grant *latest;  /* the newest of those that expire */
};

struct lis_grant {
    char token[LIS_TOKEN_SIZE];
    int64_t expires_unix_ms;
    struct lis_store *store;
    struct lis_entry *entry;
    struct le by_token;
    struct le by_age;
    struct tmr expiry;
};

/* mem_deref() it once all entries are closed. */
int lis_store_alloc(struct lis_store **storep);

/* `identity` may be NULL. */
int lis_entry_open(struct lis_entry **entryp, struct lis_store *store, const char *identity);
void lis_entry_set(struct lis_store *store, struct lis_entry *entry, struct location *location);

/* Its identity no longer finds it. Its tokens hold until they expire, the lasting one for `linger_ms`. */
void lis_entry_close(struct lis_entry *entry, uint32_t linger_ms);

/* Each may give NULL. */
const struct lis_grant *lis_entry_lasting_grant(struct lis_store *store, struct lis_entry *entry);
const struct lis_grant *lis_entry_expiring_grant(struct lis_store *store, struct lis_entry *entry,
                                                 uint32_t lifetime_ms);

/* The entries that share a bucket with `identity`, oldest first. Its own are among them. */
const struct list *lis_store_bucket(const struct lis_store *store, const char *identity);

/* The entry of this identity whose location is the newest, or NULL. */
struct lis_entry *lis_store_by_identity(const struct lis_store *store, const char *identity,
                                        bool published_only);
struct lis_entry *lis_store_by_token(const struct lis_store *store, const char *token);
