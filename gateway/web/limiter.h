/* Token buckets for any number of keys, in fixed memory. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    LIMITER_SLOT_BITS = 12,
};

/*
 * Each bucket is kept as the time at which it is full again. Keys that hash to one slot share it; the hash is
 * secret, so that no one can choose whose bucket to empty. It starts as zeroes.
 */
struct limiter {
    uint64_t multiplier;
    uint64_t full_us[1 << LIMITER_SLOT_BITS];
};

struct limit {
    double rate; /* tokens a second */
    double burst;
};

/* How many tokens are missing from the key's bucket. */
double limiter_used(struct limiter *limiter, struct limit limit, uint64_t key, uint64_t now_us);

bool limiter_has_token(struct limiter *limiter, struct limit limit, uint64_t key, uint64_t now_us);

/* Returns false, and takes nothing, if the bucket is empty. */
bool limiter_take(struct limiter *limiter, struct limit limit, uint64_t key, uint64_t now_us);
