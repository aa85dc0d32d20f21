/* The section lost_server. */
#pragma once

#include "base/libre.h"

struct lost_server_config {
    struct sa listen; /* AF_UNSPEC if there is none */
};
