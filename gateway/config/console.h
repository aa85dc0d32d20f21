/* The section console: the call takers' page. docs/console-api.md describes it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct tiles_config {
    const char *url;    /* NULL: the map draws the boundaries */
    const char *origin; /* of that URL, for a content security policy */
    const char *attribution;
};

struct console_config {
    const char *uri;  /* of a console that is given none */
    bool takes_calls; /* some destination is of this kind */
    const char *users;
    struct tiles_config tiles;
    uint32_t lost_after_ms;
    uint32_t session_idle_ms;
};
