/* The servers that have failed lately, so that the next calls try others first. */
#pragma once

#include "stack/client/channel.h"

enum {
    MAX_OUTAGES = 64,
};

struct outage {
    enum sip_transp transport;
    struct sa address;
    uint64_t until_ms;
};

struct outages {
    struct outage items[MAX_OUTAGES];
};

void outages_add(struct outages *outages, const struct target *target);
void outages_remove(struct outages *outages, const struct target *target);
bool outages_contain(const struct outages *outages, const struct target *target);
