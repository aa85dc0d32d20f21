/* One try of a call's INVITE at one destination. */
#include <errno.h>

#include "proxy/private.h"

struct branch {
    struct le le;
    struct proxy_call *call;
    struct sip_outgoing *request;
};

static void destroy(void *arg)
{
    struct branch *branch = arg;

    list_unlink(&branch->le);
    mem_deref(branch->request);
}

static int pass_to_caller(struct proxy_call *call, const struct sip_msg *response)
{
    return message_pass_response(&call->invite->transaction, call->proxy, call->invite->message, response);
}

static void take_provisional(struct proxy_call *call, const struct sip_msg *response)
{
    if (response->scode > 100)
        call_note_fork(call, response);
    if (response->scode > 100 && pass_to_caller(call, response) != 0 && !call->invite->transaction)
        call->handlers->ended(PROXY_CALLER_VANISHED, call->arg);
    else
        call->handlers->progress(call->arg);
}

static void take_answer(struct proxy_call *call, const struct sip_msg *response)
{
    call_forget_forks(call);
    if (pass_to_caller(call, response) != 0) {
        upkeep_dismiss(call, response);
        call->handlers->ended(PROXY_CALLER_VANISHED, call->arg);
        return;
    }
    call->answer = mem_ref((void *)response);
    upkeep_start_probing(call);
    call->handlers->answered(call->arg);
}

static void take_failure(struct proxy_call *call, int err, const struct sip_msg *response)
{
    call_forget_forks(call);
    call->refusal = mem_ref((void *)response);
    call->handlers->failed(err, response ? response->scode : 0, call->arg);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct branch *branch = arg;
    struct proxy_call *call = branch->call;
    const bool is_wanted = branch == call->branch;
    const uint16_t status = err ? 0 : response->scode;

    if (status / 100 == 1) {
        if (is_wanted)
            take_provisional(call, response);
        return;
    }
    mem_deref(branch);
    if (is_wanted) {
        call->branch = NULL;
        if (status / 100 == 2)
            take_answer(call, response);
        else
            take_failure(call, err, err ? NULL : response);
        return;
    }
    if (status / 100 == 2) {
        upkeep_dismiss(call, response);
        call->expects_strays = true; /* our ACK may be lost */
    }
    call_free_if_done(call);
}

/* RFC 3261 §16.7: the destination repeats its 2xx until the caller's ACK comes, and so may its other forks.
 */
void branch_take_stray(struct proxy_call *call, const struct sip_msg *response)
{
    if (!call->answer || pl_cmp(&call->answer->via.branch, &response->via.branch) != 0) {
        upkeep_dismiss(call, response);
        return;
    }
    if (!call_find_fork(call, &response->to.tag))
        call_note_fork(call, response);
    (void)pass_to_caller(call, response);
}

static int write_record_route(struct mbuf *message, enum sip_transp transport, const struct sa *address)
{
    return mbuf_printf(message, "Record-Route: <sip:%J%s;lr;" PROXY_MARK ">\r\n", address,
                       sip_transp_param(transport));
}

/* RFC 5658: where the two sides know us by different addresses or transports, each gets its own entry. */
static int add_record_route(enum sip_transp transport, const struct sa *source, const struct sa *destination,
                            struct mbuf *message, void *arg)
{
    const struct branch *branch = arg;
    const struct sip_msg *invite = branch->call->invite->message;
    int err = write_record_route(message, transport, source);

    (void)destination;
    if (!err && (transport != invite->tp || !sa_cmp(source, &invite->dst, SA_ALL)))
        err = write_record_route(message, invite->tp, &invite->dst);
    return err;
}

int proxy_call_forward(struct proxy_call *call, const struct proxy_target *target)
{
    const struct sip_msg *invite = call->invite->message;
    struct sip_raw_request raw = {.method = "INVITE",
                                  .target = target->request_uri,
                                  .next_hop = target->next_hop,
                                  .sort_key = hash_joaat_pl(&invite->callid)};
    struct branch *branch = mem_zalloc(sizeof(*branch), destroy);
    struct pl unused;

    proxy_call_withdraw(call);
    if (!branch)
        return ENOMEM;
    branch->call = call;

    int err = message_copy_request(&raw.content, &unused, call->proxy, invite, target);
    if (!err)
        err =
            sip_stack_send(&branch->request, call->proxy->stack, &raw, add_record_route, on_response, branch);
    mem_deref(raw.content);
    if (err) {
        mem_deref(branch);
        return err;
    }
    list_append(&call->branches, &branch->le, branch);
    call->branch = branch;
    call->probe_ms = target->probe_ms;
    return 0;
}

void proxy_call_withdraw(struct proxy_call *call)
{
    if (!call)
        return;
    if (call->branch)
        sip_outgoing_cancel(call->branch->request);
    call->branch = NULL;
    call->refusal = mem_deref(call->refusal);
    call_forget_forks(call);
}
