/* Finds the forwarded call that a message belongs to. */
#include <errno.h>

#include "esrp/header.h"
#include "proxy/private.h"
#include "stack/parse.h"

enum {
    BUCKETS = 2048,
};

static bool is_from_caller(const struct proxy_call *call, const struct sip_msg *message)
{
    return pl_cmp(&call->invite->message->from.tag, &message->from.tag) == 0;
}

/* The response that made the request's dialog, or NULL. */
static const struct sip_msg *fork_of(const struct proxy_call *call, const struct sip_msg *request)
{
    if (is_from_caller(call, request))
        return call_find_fork(call, &request->to.tag);
    if (pl_cmp(&call->invite->message->from.tag, &request->to.tag) == 0)
        return call_find_fork(call, &request->from.tag);
    return NULL;
}

static bool has_call_id(const struct proxy_call *call, const struct sip_msg *message)
{
    return pl_cmp(&call->invite->message->callid, &message->callid) == 0;
}

static bool has_dialog_of(struct le *le, void *request)
{
    return has_call_id(le->data, request) && fork_of(le->data, request);
}

static bool has_invite_of(struct le *le, void *arg)
{
    const struct proxy_call *call = le->data;
    const struct sip_msg *message = arg;

    return has_call_id(call, message) && is_from_caller(call, message) &&
           call->invite->message->cseq.num == message->cseq.num;
}

static bool has_answer_of(struct le *le, void *arg)
{
    const struct proxy_call *call = le->data;
    const struct sip_msg *response = arg;

    return call->answer && has_invite_of(le, arg) &&
           pl_cmp(&call->answer->via.branch, &response->via.branch) == 0;
}

static struct proxy_call *find_call(const struct proxy *proxy, const struct sip_msg *message,
                                    list_apply_h *matches)
{
    return list_ledata(hash_lookup(proxy->calls, hash_joaat_pl(&message->callid), matches, (void *)message));
}

static bool is_our_via(const struct sip_hdr *header, const struct sip_msg *message, void *arg)
{
    const struct proxy *proxy = arg;
    struct sip_via via;

    (void)message;
    return header->val.l <= MAX_PARSED_SIZE && sip_via_decode(&via, &header->val) == 0 &&
           sip_stack_is_own_address(proxy->stack, &via.addr);
}

bool proxy_detects_loop(const struct proxy *proxy, const struct sip_msg *invite)
{
    return find_call(proxy, invite, has_invite_of) &&
           sip_msg_hdr_apply(invite, true, SIP_HDR_VIA, is_our_via, (void *)proxy);
}

static void pass_in_call(struct proxy_call *call, const struct sip_msg *request)
{
    const struct sip_msg *fork = fork_of(call, request);
    const bool from_caller = is_from_caller(call, request);
    const bool is_bye = message_is(request, "BYE");

    if (from_caller) {
        call->caller_cseq = MAX(call->caller_cseq, request->cseq.num);
        call->handlers->overheard(request, call->arg);
    }
    if (fork == call->answer)
        upkeep_note_target(call, request, from_caller);
    relay_request(call->proxy, request, from_caller ? fork : call->invite->message);

    if (is_bye && fork == call->answer)
        call->handlers->ended(from_caller ? PROXY_CALLER_HUNG_UP : PROXY_DESTINATION_HUNG_UP, call->arg);
    else if (is_bye && from_caller && !call->answer && call->fork_count == 1)
        call->handlers->ended(PROXY_CALLER_LEFT_EARLY, call->arg);
}

/* A dialog's tags are the secret of its parties, so a request within it passes from any address. */
static bool take_request(struct proxy *proxy, const struct sip_msg *request)
{
    struct pl route;

    /* A party may have no tag (RFC 3261 §12.1), so only its CSeq tells the first INVITE from a later one. */
    const bool has_tag = pl_isset(&request->to.tag);
    if (message_is(request, "CANCEL") ||
        (!has_tag && message_is(request, "INVITE") && find_call(proxy, request, has_invite_of)))
        return false;

    struct proxy_call *call = find_call(proxy, request, has_dialog_of);
    if (call) {
        pass_in_call(call, request);
        return true;
    }
    if (!has_tag || !header_first(&route, request, "Route") || !message_has_our_mark(proxy, &route) ||
        !proxy->trustsh(request, proxy->arg))
        return false;
    relay_request(proxy, request, NULL);
    return true;
}

static bool take_stray_response(struct proxy *proxy, const struct sip_msg *response)
{
    if (response->scode / 100 != 2 || !message_is(response, "INVITE"))
        return false;
    if (relay_take_stray(proxy, response))
        return true;

    /* Each try of the hop before us is a call of its own here, with the same Call-ID, tag and CSeq. */
    struct proxy_call *call = find_call(proxy, response, has_answer_of);
    if (!call)
        call = find_call(proxy, response, has_invite_of);
    if (call)
        branch_take_stray(call, response);
    return call != NULL;
}

static bool on_message(const struct sip_msg *message, void *proxy)
{
    return message->req ? take_request(proxy, message) : take_stray_response(proxy, message);
}

static void destroy(void *arg)
{
    struct proxy *proxy = arg;

    mem_deref(proxy->taker);
    hash_flush(proxy->relays);
    hash_flush(proxy->calls);
    mem_deref(proxy->relays);
    mem_deref(proxy->calls);
}

int proxy_alloc(struct proxy **proxyp, struct sip_stack *stack, proxy_trusts_h *trustsh, void *arg)
{
    struct proxy *proxy = mem_zalloc(sizeof(*proxy), destroy);

    if (!proxy)
        return ENOMEM;
    *proxy = (struct proxy){.stack = stack, .trustsh = trustsh, .arg = arg};

    int err = hash_alloc(&proxy->calls, BUCKETS);
    if (!err)
        err = hash_alloc(&proxy->relays, BUCKETS);
    if (!err)
        err = sip_stack_add_taker(&proxy->taker, stack, on_message, proxy);
    if (err)
        mem_deref(proxy);
    else
        *proxyp = proxy;
    return err;
}
