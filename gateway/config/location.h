/* The sections location, for the servers that we ask, and lis, for our own. */
#pragma once

#include "base/libre.h"

struct location_config {
    bool pending;
};

struct lis_config {
    struct sa listen; /* AF_UNSPEC if there is none */
};
