#include "stack/targets/outages.h"

#include "base/clock.h"

enum {
    REMEMBERED_MS = 60000,
};

static bool is_of(const struct outage *outage, const struct target *target)
{
    return outage->until_ms != 0 && outage->transport == target->transport &&
           sa_cmp(&outage->address, &target->address, SA_ALL);
}

void outages_add(struct outages *outages, const struct target *target)
{
    struct outage *oldest = outages->items;

    outages_remove(outages, target);
    for (size_t i = 1; i < MAX_OUTAGES; i++) {
        if (outages->items[i].until_ms < oldest->until_ms)
            oldest = &outages->items[i];
    }
    *oldest = (struct outage){target->transport, target->address, clock_monotonic_ms() + REMEMBERED_MS};
}

void outages_remove(struct outages *outages, const struct target *target)
{
    for (size_t i = 0; i < MAX_OUTAGES; i++) {
        if (is_of(&outages->items[i], target))
            outages->items[i].until_ms = 0;
    }
}

bool outages_contain(const struct outages *outages, const struct target *target)
{
    for (size_t i = 0; i < MAX_OUTAGES; i++) {
        if (is_of(&outages->items[i], target))
            return clock_monotonic_ms() < outages->items[i].until_ms;
    }
    return false;
}
