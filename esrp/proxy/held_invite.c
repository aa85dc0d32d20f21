#include "esrp/held_invite.h"

#include <errno.h>

static void destroy(void *arg)
{
    struct held_invite *invite = arg;

    mem_deref(invite->transaction);
    sip_request_retire(invite->message);
    mem_deref((void *)invite->message);
}

static void on_cancel(void *arg)
{
    const struct held_invite *invite = arg;

    if (invite->cancelh)
        invite->cancelh(invite->arg);
}

int held_invite_alloc(struct held_invite **invitep, struct sip_stack *stack, const struct sip_msg *message)
{
    struct held_invite *invite = mem_zalloc(sizeof(*invite), destroy);

    if (!invite)
        return ENOMEM;
    invite->message = mem_ref((void *)message);
    invite->sip = sip_stack_libre(stack);

    int err = sip_strans_alloc(&invite->transaction, invite->sip, message, on_cancel, invite);
    if (!err)
        err = sip_treply(&invite->transaction, invite->sip, message, 100, "Trying");
    if (err)
        mem_deref(invite);
    else
        *invitep = invite;
    return err;
}

void held_invite_refuse(struct held_invite *invite, uint16_t status, const char *phrase)
{
    if (invite && invite->transaction)
        (void)sip_treply(&invite->transaction, invite->sip, invite->message, status, phrase);
}

struct held_invite *held_invite_close(struct held_invite *invite)
{
    if (!invite)
        return NULL;
    held_invite_refuse(invite, 503, "Service Unavailable");

    /*
     * Every try of the hop before us has the same service URN as its Request-URI. libre would take the next
     * one for a merged request (RFC 3261 §8.2.2.2), for as long as this one's transaction lingers.
     */
    ((struct sip_msg *)invite->message)->ruri.l = 0;
    return mem_deref(invite);
}
