/* An INVITE that has had its 100 Trying, while it is still open whether a leg or the proxy will answer it. */
#pragma once

#include "esrp/stack.h"

/* Shared with mem_ref(). The last mem_deref() frees the message's headers and body. */
struct held_invite {
    const struct sip_msg *message;
    struct sip *sip;
    struct sip_strans *transaction; /* NULL once there has been a final response */
    sip_cancel_h *cancelh;          /* of whoever is to answer; it has to send the 487 */
    void *arg;
};

int held_invite_alloc(struct held_invite **invitep, struct sip_stack *stack, const struct sip_msg *message);

/* Does nothing after a final response. `invite` may be NULL. */
void held_invite_refuse(struct held_invite *invite, uint16_t status, const char *phrase);

/* For whoever made it, when the call is over: 503 if nothing has answered. `invite` may be NULL. Returns
 * NULL. */
struct held_invite *held_invite_close(struct held_invite *invite);
