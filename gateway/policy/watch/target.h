/* What the two ways of watching a destination have in common. */
#pragma once

#include "esrp/stack.h"

/* The texts are the caller's, and must last until it gives a new target or frees the watcher. */
struct watch_target {
    struct sip_stack *stack;
    const char *uri;
    const char *node;
    uint32_t interval_ms;
    void (*changeh)(void *arg); /* after any news */
    void *arg;
};

/* For a request outside any dialog. */
int watch_dialog_alloc(struct sip_dialog **dialogp, const struct watch_target *target);

/* Sends a request with our Contact, these further header lines and no body. It works as sip_stack_request().
 */
int watch_send(struct sip_outgoing **requestp, const struct watch_target *target, const char *method,
               struct sip_dialog *dialog, const char *headers, sip_resp_h *responseh, void *arg);
