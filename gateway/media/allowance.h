/* A token bucket, in any unit. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct allowance_rule {
    uint32_t per_ms;
    uint32_t burst;
};

/* All zero, it is untouched. */
struct allowance {
    uint64_t spent;
    uint64_t updated_ms;
};

/* What is still spent, now that time has paid some back. */
static inline uint64_t allowance_spent(struct allowance *allowance, struct allowance_rule rule,
                                       uint64_t now_ms)
{
    if (now_ms > allowance->updated_ms) {
        const uint64_t earned = (now_ms - allowance->updated_ms) * rule.per_ms;

        allowance->spent = allowance->spent > earned ? allowance->spent - earned : 0;
        allowance->updated_ms = now_ms;
    }
    return allowance->spent;
}

/* All or nothing. */
static inline bool allowance_take(struct allowance *allowance, struct allowance_rule rule, uint64_t amount,
                                  uint64_t now_ms)
{
    if (allowance_spent(allowance, rule, now_ms) + amount > rule.burst)
        return false;
    allowance->spent += amount;
    return true;
}
