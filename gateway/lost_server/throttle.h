/* Who is trusted, and how often strangers may ask: each of them, and all together. For any thread. */
#pragma once

#include "esrp/networks.h"

/* Freed with mem_deref(). */
struct throttle;

/* It admits no one until it is configured. */
int throttle_alloc(struct throttle **throttlep);

/* Requests a second, and as many at once. `trusted` is borrowed until the next call. */
void throttle_configure(struct throttle *throttle, const struct networks *trusted, double rate,
                        double total_rate);

bool throttle_trusts(struct throttle *throttle, const struct sa *peer);

/* `stranger` tells strangers apart, and `now_us` is a clock_monotonic_us(). A refusal costs nothing. */
bool throttle_admits(struct throttle *throttle, uint64_t stranger, uint64_t now_us);
