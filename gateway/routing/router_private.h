/* What the router hands to each of its searches. */
#pragma once

#include "ecrf/lost.h"
#include "routing/router.h"

struct router {
    struct config *config;
    struct atlas *atlas;
    struct lost_client *client;
};
