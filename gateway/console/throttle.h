/* Slows the guessing of passwords down. Zeroed, it has seen nothing. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    THROTTLE_SLOTS = 1024,
};

/* Each attempt spends some time, of which a burst's worth may be spent in advance. */
struct throttle {
    uint64_t name_spent_until_ms[THROTTLE_SLOTS];
    uint64_t peer_spent_until_ms[THROTTLE_SLOTS];
};

struct throttle_key {
    uint64_t peer;
    unsigned name;
};

/* Whether an attempt may be made now. If so, it is counted as a failure until it is forgiven. */
bool throttle_admit(struct throttle *throttle, struct throttle_key key, uint64_t now_ms);
void throttle_forgive(struct throttle *throttle, struct throttle_key key);
