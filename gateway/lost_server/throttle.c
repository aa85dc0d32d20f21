#include "lost_server/throttle.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

enum {
    SLOT_BITS = 12,
    SECOND_US = 1000000,
};

/*
 * A token bucket, kept as the time at which it is full again. Strangers that hash to one slot share it, which
 * bounds the memory; the multiplier is secret, so that no one can choose whose rate to use up.
 */
struct throttle {
    pthread_mutex_t lock;
    const struct networks *trusted;
    double rate;
    double total_rate;
    uint64_t multiplier;
    uint64_t total_full_us;
    uint64_t full_us[1 << SLOT_BITS];
};

static void destroy(void *arg)
{
    struct throttle *throttle = arg;

    pthread_mutex_destroy(&throttle->lock);
}

int throttle_alloc(struct throttle **throttlep)
{
    struct throttle *throttle = mem_zalloc(sizeof(*throttle), destroy);

    if (!throttle)
        return ENOMEM;
    pthread_mutex_init(&throttle->lock, NULL);
    throttle->multiplier = rand_u64() | 1;
    *throttlep = throttle;
    return 0;
}

void throttle_configure(struct throttle *throttle, const struct networks *trusted, double rate,
                        double total_rate)
{
    pthread_mutex_lock(&throttle->lock);
    /* What was owed at an old rate could take long to pay off. */
    if (rate != throttle->rate || total_rate != throttle->total_rate) {
        memset(throttle->full_us, 0, sizeof(throttle->full_us));
        throttle->total_full_us = 0;
    }
    throttle->trusted = trusted;
    throttle->rate = rate;
    throttle->total_rate = total_rate;
    pthread_mutex_unlock(&throttle->lock);
}

bool throttle_trusts(struct throttle *throttle, const struct sa *peer)
{
    pthread_mutex_lock(&throttle->lock);
    const bool trusts = networks_contain(throttle->trusted, peer);
    pthread_mutex_unlock(&throttle->lock);
    return trusts;
}

/* When the bucket is full again after one more request, or 0 if it is empty. */
static uint64_t after_request(uint64_t full_us, double rate, uint64_t now_us)
{
    static const double longest_us = 1e15;

    if (rate <= 0)
        return 0;

    const uint64_t cost_us = (uint64_t)fmin(SECOND_US / rate, longest_us);
    const uint64_t later_us = MAX(full_us, now_us) + cost_us;
    return later_us - now_us <= MAX(cost_us, SECOND_US) ? later_us : 0;
}

bool throttle_admits(struct throttle *throttle, uint64_t stranger, uint64_t now_us)
{
    uint64_t *own_full_us = &throttle->full_us[stranger * throttle->multiplier >> (64 - SLOT_BITS)];

    pthread_mutex_lock(&throttle->lock);
    const uint64_t own_us = after_request(*own_full_us, throttle->rate, now_us);
    const uint64_t total_us = after_request(throttle->total_full_us, throttle->total_rate, now_us);
    if (own_us && total_us) {
        *own_full_us = own_us;
        throttle->total_full_us = total_us;
    }
    pthread_mutex_unlock(&throttle->lock);
    return own_us && total_us;
}
