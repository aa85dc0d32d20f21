/* Who a request comes from, once they have logged in. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    CALL_TAKER_NAME_SIZE = 65,
};

struct session {
    uint64_t id; /* never 0, and no secret */
    char name[CALL_TAKER_NAME_SIZE];
    bool paused;
};
