/* The History-Info entries (RFC 7044) that tell the next hop where a call has been tried, and why in vain. */
#pragma once

#include "base/libre.h"

enum {
    HISTORY_INFO_MAX_FAILURES = 16, /* later ones are left out */
};

/* Freed with mem_deref(). */
struct history_info;

/* Our entries are children of the last one that came. If none did, the Request-URI becomes the first. */
int history_info_alloc(struct history_info **historyp, const struct sip_msg *invite);

/* `status` is 408 for a destination that gave no final response (RFC 7044 §10.2). */
void history_info_add_failure(struct history_info *history, const char *uri, uint16_t status);

/* The lines that follow those that came, ending with the present try at `uri`. */
int history_info_write(struct mbuf *headers, const struct history_info *history, const char *uri);
