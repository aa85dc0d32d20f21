/*
 * The few requests that the proxy makes itself, in the caller's name: it hangs up on an answer that came too
 * late, and it asks whether a call still stands, since it sees no media and a BYE may never come.
 */
#include <errno.h>

#include "esrp/header.h"
#include "proxy/private.h"

enum {
    MAX_ROUTES = 32,
};

/* The Record-Route entries above ours, which are those of the proxies on the way to the destination. */
struct onward_routes {
    const struct proxy *proxy;
    struct pl values[MAX_ROUTES];
    size_t count;
};

static bool collect_route(const struct pl *value, void *arg)
{
    struct onward_routes *routes = arg;

    if (routes->count == MAX_ROUTES || message_has_our_mark(routes->proxy, value))
        return true;
    routes->values[routes->count++] = *value;
    return false;
}

static int compose(struct mbuf *content, const struct onward_routes *routes, const struct sip_msg *answer,
                   const char *method, uint32_t cseq)
{
    int err = mbuf_write_str(content, "Max-Forwards: 70\r\n");

    for (size_t i = routes->count; i-- > 0;)
        err |= mbuf_printf(content, "Route: %r\r\n", &routes->values[i]);
    return err | mbuf_printf(content,
                             "From: %r\r\nTo: %r\r\nCall-ID: %r\r\nCSeq: %u %s\r\nContent-Length: 0\r\n\r\n",
                             &answer->from.val, &answer->to.val, &answer->callid, cseq, method);
}

static int send_request(struct proxy_call *call, const struct sip_msg *answer, const char *method,
                        uint32_t cseq, sip_resp_h *responseh)
{
    struct onward_routes routes = {.proxy = call->proxy};
    struct mbuf *content = mbuf_alloc(512);
    struct pl contact = answer->to.val;
    char *target = NULL;
    char *next_hop = NULL;

    (void)header_each(answer, "Record-Route", collect_route, &routes);
    (void)header_first(&contact, answer, "Contact");
    contact = header_uri(&contact);
    if (answer == call->answer && call->target)
        pl_set_str(&contact, call->target);

    const struct pl hop = routes.count > 0 ? header_uri(&routes.values[routes.count - 1]) : contact;
    int err = content ? compose(content, &routes, answer, method, cseq) : ENOMEM;
    if (!err)
        err = pl_strdup(&target, &contact) | pl_strdup(&next_hop, &hop);
    if (!err)
        err = sip_stack_send(responseh ? &call->probe : NULL, call->proxy->stack,
                             &(struct sip_raw_request){method, target, next_hop, answer, content,
                                                       hash_joaat_pl(&answer->callid)},
                             NULL, responseh, call);
    mem_deref(next_hop);
    mem_deref(target);
    mem_deref(content);
    return err;
}

/*
 * A re-INVITE or UPDATE may move the destination (RFC 3261 §12.2). It says so in its own request, and a
 * caller who follows the route set shows in the next Request-URI what a response has said.
 */
void upkeep_note_target(struct proxy_call *call, const struct sip_msg *request, bool from_caller)
{
    struct pl target = PL_INIT;
    struct pl value;

    if (from_caller && header_first(&value, request, "Route") &&
        !message_names_us(call->proxy, &request->ruri))
        target = request->ruri;
    else if (!from_caller && (message_is(request, "INVITE") || message_is(request, "UPDATE")) &&
             header_first(&value, request, "Contact"))
        target = header_uri(&value);
    if (target.l == 0)
        return;
    call->target = mem_deref(call->target);
    (void)pl_strdup(&call->target, &target);
}

void upkeep_dismiss(struct proxy_call *call, const struct sip_msg *answer)
{
    (void)send_request(call, answer, "ACK", answer->cseq.num, NULL);
    (void)send_request(call, answer, "BYE", call->caller_cseq + 1, NULL);
}

/* Any response but these shows that the dialog is known, also a 500 about the sequence number. */
static void on_probe_response(int err, const struct sip_msg *response, void *arg)
{
    struct proxy_call *call = arg;
    const bool failed = err || response->scode == 408;

    if (!err && response->scode < 200)
        return;
    if ((failed && call->probe_failed) || (!err && response->scode == 481)) {
        call->handlers->ended(PROXY_DESTINATION_VANISHED, call->arg);
        return;
    }
    call->probe_failed = failed;
    upkeep_start_probing(call);
}

/* It repeats the caller's latest sequence number: a higher one would put the caller's next out of order. */
static void probe(void *arg)
{
    struct proxy_call *call = arg;
    const int err = send_request(call, call->answer, "OPTIONS", call->caller_cseq, on_probe_response);

    if (err)
        on_probe_response(err, NULL, call);
}

void upkeep_start_probing(struct proxy_call *call)
{
    tmr_start(&call->timer, call->probe_ms, probe, call);
}
