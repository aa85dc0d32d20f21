#include "console/throttle.h"

#include "base/libre.h"

/*
 * A name is counted for each address apart, or anyone could lock a call taker out. An address gets more,
 * since a whole PSAP may be behind one proxy.
 */
enum {
    NAME_BURST = 5,
    NAME_INTERVAL_MS = 10000,
    PEER_BURST = 100,
    PEER_INTERVAL_MS = 1000,
};

static size_t slot_of(uint64_t peer, unsigned name)
{
    const uint64_t both[] = {peer, name};

    return hash_joaat((const uint8_t *)both, sizeof(both)) % THROTTLE_SLOTS;
}

bool throttle_admit(struct throttle *throttle, struct throttle_key key, uint64_t now_ms)
{
    uint64_t *name_ms = &throttle->name_spent_until_ms[slot_of(key.peer, key.name)];
    uint64_t *peer_ms = &throttle->peer_spent_until_ms[slot_of(key.peer, 0)];

    if (*name_ms > now_ms + (uint64_t)(NAME_BURST - 1) * NAME_INTERVAL_MS ||
        *peer_ms > now_ms + (uint64_t)(PEER_BURST - 1) * PEER_INTERVAL_MS)
        return false;
    *name_ms = MAX(*name_ms, now_ms) + NAME_INTERVAL_MS;
    *peer_ms = MAX(*peer_ms, now_ms) + PEER_INTERVAL_MS;
    return true;
}

void throttle_forgive(struct throttle *throttle, struct throttle_key key)
{
    throttle->name_spent_until_ms[slot_of(key.peer, key.name)] -= NAME_INTERVAL_MS;
    throttle->peer_spent_until_ms[slot_of(key.peer, 0)] -= PEER_INTERVAL_MS;
}
