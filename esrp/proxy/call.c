/* A forwarded call's life, and the dialogs that its INVITE has made. */
#include <errno.h>

#include "proxy/private.h"

static size_t index_of_fork(const struct proxy_call *call, const struct pl *tag)
{
    size_t i = 0;

    while (i < call->fork_count && pl_cmp(&call->forks[i]->to.tag, tag) != 0)
        i++;
    return i;
}

const struct sip_msg *call_find_fork(const struct proxy_call *call, const struct pl *tag)
{
    const size_t i = index_of_fork(call, tag);

    if (call->answer && pl_cmp(&call->answer->to.tag, tag) == 0)
        return call->answer;
    return i < call->fork_count ? call->forks[i] : NULL;
}

void call_note_fork(struct proxy_call *call, const struct sip_msg *response)
{
    const size_t i = MIN(index_of_fork(call, &response->to.tag), PROXY_MAX_FORKS - 1);

    call->fork_count = MAX(call->fork_count, i + 1);
    mem_deref(call->forks[i]);
    call->forks[i] = mem_ref((void *)response);
}

void call_forget_forks(struct proxy_call *call)
{
    for (; call->fork_count > 0; call->fork_count--)
        call->forks[call->fork_count - 1] = mem_deref(call->forks[call->fork_count - 1]);
}

static void destroy(void *arg)
{
    struct proxy_call *call = arg;

    hash_unlink(&call->le);
    call->proxy->call_count--;
    tmr_cancel(&call->timer);
    list_flush(&call->branches);
    call_forget_forks(call);
    mem_deref(call->probe);
    mem_deref(call->target);
    mem_deref(call->refusal);
    mem_deref(call->answer);
    mem_deref(call->invite);
}

int proxy_call_alloc(struct proxy_call **callp, struct proxy *proxy, struct held_invite *invite,
                     const struct proxy_handlers *handlers, void *arg)
{
    if (proxy->call_count == PROXY_MAX_CALLS)
        return ENOSPC;

    struct proxy_call *call = mem_zalloc(sizeof(*call), destroy);
    if (!call)
        return ENOMEM;
    call->proxy = proxy;
    call->invite = mem_ref(invite);
    call->handlers = handlers;
    call->arg = arg;
    call->caller_cseq = invite->message->cseq.num;
    proxy->call_count++;
    hash_append(proxy->calls, hash_joaat_pl(&invite->message->callid), &call->le, call);
    *callp = call;
    return 0;
}

void proxy_call_pass_refusal(struct proxy_call *call)
{
    if (call->refusal && call->invite->transaction)
        (void)message_pass_response(&call->invite->transaction, call->proxy, call->invite->message,
                                    call->refusal);
}

static void on_no_more_strays(void *arg)
{
    struct proxy_call *call = arg;

    call->expects_strays = false;
    call_free_if_done(call);
}

void call_free_if_done(struct proxy_call *call)
{
    if (call->handlers || !list_isempty(&call->branches))
        return;
    if (call->expects_strays)
        tmr_start(&call->timer, TRANSACTION_MS, on_no_more_strays, call);
    else
        mem_deref(call);
}

struct proxy_call *proxy_call_close(struct proxy_call *call)
{
    if (!call)
        return NULL;
    proxy_call_withdraw(call);
    call->handlers = NULL;
    call->probe = mem_deref(call->probe);
    call->answer = mem_deref(call->answer);
    tmr_cancel(&call->timer);
    call_free_if_done(call);
    return NULL;
}
