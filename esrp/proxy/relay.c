/* A request within a forwarded call, on its way along the route set, and its responses on the way back. */
#include <errno.h>

#include "proxy/private.h"

enum {
    TIMER_C_MS = 181000, /* RFC 3261 §16.6: over three minutes */
};

struct relay {
    struct le le;
    struct proxy *proxy;
    const struct sip_msg *request;
    struct sip_strans *transaction;
    struct sip_outgoing *onward;
    struct tmr timer;
};

static void destroy(void *arg)
{
    struct relay *relay = arg;

    hash_unlink(&relay->le);
    relay->proxy->relay_count--;
    tmr_cancel(&relay->timer);
    mem_deref(relay->onward);
    mem_deref(relay->transaction);
    mem_deref((void *)relay->request);
}

static void finish(void *arg)
{
    struct relay *relay = arg;

    sip_request_retire(relay->request);
    mem_deref(relay);
}

/* 408 only where the other party is silent, since it makes the sender end the call (RFC 3261 §12.2.1.2). */
static void refuse(struct relay *relay, int err)
{
    const uint16_t status = err == ETIMEDOUT ? 408 : err == ELOOP ? 483 : err == ECANCELED ? 487 : 500;
    const char *phrase = status == 408   ? "Request Timeout"
                         : status == 483 ? "Too Many Hops"
                         : status == 487 ? "Request Terminated"
                                         : "Next Hop Unreachable";

    (void)sip_treply(&relay->transaction, sip_stack_libre(relay->proxy->stack), relay->request, status,
                     phrase);
    mem_deref(relay);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct relay *relay = arg;

    if (err) {
        refuse(relay, err);
        return;
    }
    if (response->scode > 100)
        (void)message_pass_response(&relay->transaction, relay->proxy, relay->request, response);
    if (response->scode / 100 == 2 && message_is(response, "INVITE"))
        tmr_start(&relay->timer, TRANSACTION_MS, finish, relay); /* it may be repeated until its ACK */
    else if (response->scode >= 200)
        finish(relay);
}

static void cancel(void *arg)
{
    const struct relay *relay = arg;

    sip_outgoing_cancel(relay->onward);
}

static int send_onward(struct relay *relay, struct proxy *proxy, const struct sip_msg *request,
                       const struct sip_msg *flow)
{
    struct sip_raw_request raw = {.flow = flow, .sort_key = hash_joaat_pl(&request->callid)};
    struct pl route;
    char *method = NULL;
    char *target = NULL;
    char *next_hop = NULL;
    int err = message_copy_request(&raw.content, &route, proxy, request, NULL);

    if (!err)
        err = pl_strdup(&method, &request->met) | pl_strdup(&target, &request->ruri);
    if (!err && route.p)
        err = pl_strdup(&next_hop, &route);
    if (!err) {
        raw.method = method;
        raw.target = target;

        /* A peer that ignores the route set addresses us. Only the flow then leads to the other party. */
        raw.next_hop = !next_hop && message_names_us(proxy, &request->ruri) ? "" : next_hop;
        err = sip_stack_send(relay ? &relay->onward : NULL, proxy->stack, &raw, NULL,
                             relay ? on_response : NULL, relay);
    }
    mem_deref(raw.content);
    mem_deref(next_hop);
    mem_deref(target);
    mem_deref(method);
    return err;
}

void relay_request(struct proxy *proxy, const struct sip_msg *request, const struct sip_msg *flow)
{
    struct sip *sip = sip_stack_libre(proxy->stack);

    if (message_is(request, "ACK")) {
        (void)send_onward(NULL, proxy, request, flow);
        return;
    }

    struct relay *relay = proxy->relay_count < PROXY_MAX_RELAYS ? mem_zalloc(sizeof(*relay), destroy) : NULL;
    if (!relay) {
        (void)sip_reply(sip, request, 500, "Too Many Requests in Progress");
        return;
    }
    relay->proxy = proxy;
    relay->request = mem_ref((void *)request);
    proxy->relay_count++;
    hash_append(proxy->relays, hash_joaat_pl(&request->callid), &relay->le, relay);

    int err = sip_strans_alloc(&relay->transaction, sip, request, cancel, relay);
    if (!err && message_is(request, "INVITE")) {
        err = sip_treply(&relay->transaction, sip, request, 100, "Trying");
        tmr_start(&relay->timer, TIMER_C_MS, cancel, relay);
    }
    if (!err)
        err = send_onward(relay, proxy, request, flow);
    if (err)
        refuse(relay, err);
}

static bool is_answered_by(struct le *le, void *arg)
{
    const struct relay *relay = le->data;
    const struct sip_msg *request = relay->request;
    const struct sip_msg *response = arg;

    return !relay->onward && request->cseq.num == response->cseq.num &&
           pl_cmp(&request->callid, &response->callid) == 0 &&
           pl_cmp(&request->from.tag, &response->from.tag) == 0 &&
           pl_cmp(&request->to.tag, &response->to.tag) == 0;
}

bool relay_take_stray(struct proxy *proxy, const struct sip_msg *response)
{
    struct relay *relay = list_ledata(
        hash_lookup(proxy->relays, hash_joaat_pl(&response->callid), is_answered_by, (void *)response));

    if (relay)
        (void)message_pass_response(&relay->transaction, proxy, relay->request, response);
    return relay != NULL;
}
