#include "web/limiter.h"

#include "base/libre.h"

static const double second_us = 1e6;

static uint64_t *bucket_of(struct limiter *limiter, uint64_t key)
{
    if (limiter->multiplier == 0)
        limiter->multiplier = rand_u64() | 1;
    return &limiter->full_us[key * limiter->multiplier >> (64 - LIMITER_SLOT_BITS)];
}

double limiter_used(struct limiter *limiter, struct limit limit, uint64_t key, uint64_t now_us)
{
    uint64_t *full_us = bucket_of(limiter, key);
    const uint64_t empty_us = now_us + (uint64_t)(MAX(limit.burst, 1) / limit.rate * second_us);

    /* What was owed at an older, slower rate is forgiven. */
    *full_us = MIN(MAX(*full_us, now_us), empty_us);
    return (double)(*full_us - now_us) / second_us * limit.rate;
}

bool limiter_has_token(struct limiter *limiter, struct limit limit, uint64_t key, uint64_t now_us)
{
    static const double rounding = 1e-6;

    return limiter_used(limiter, limit, key, now_us) + 1 <= MAX(limit.burst, 1) + rounding;
}

bool limiter_take(struct limiter *limiter, struct limit limit, uint64_t key, uint64_t now_us)
{
    if (!limiter_has_token(limiter, limit, key, now_us))
        return false;
    *bucket_of(limiter, key) += (uint64_t)(second_us / limit.rate);
    return true;
}
