/* The section web: the door that faces the Internet. */
#pragma once

#include "base/libre.h"

struct web_config {
    struct sa listen;   /* AF_UNSPEC if there is none */
    uint32_t resume_ms; /* how long a call waits for a browser that has gone without hanging up */
};
