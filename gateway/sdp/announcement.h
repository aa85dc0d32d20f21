/* Our latest offer or answer, with the lines that head it. Private to this folder. */
#pragma once

#include "base/libre.h"

/* Starts as zeroes. */
struct announcement {
    uint32_t session_id;
    uint32_t version;
    char *body; /* of `sdp`, to see whether the version must go up */
    char *sdp;
};

/* `printh` writes what follows the t= line. A failure changes nothing. */
int announcement_update(struct announcement *announcement, const struct sa *address, re_printf_h *printh,
                        void *arg);
void announcement_clear(struct announcement *announcement);
