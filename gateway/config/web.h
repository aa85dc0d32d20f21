/* The section web: the door that faces the Internet. */
#pragma once

#include "base/libre.h"

struct turn_config {
    const char **urls; /* none: browsers are told of no server */
    size_t url_count;
    const char *secret; /* NULL if there are only STUN servers */
    uint32_t lifetime_ms;
};

struct web_config {
    struct sa listen;   /* AF_UNSPEC if there is none */
    uint32_t resume_ms; /* how long a call waits for a browser that has gone without hanging up */
    struct turn_config turn;
};
