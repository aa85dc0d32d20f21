/* What a response does to its client transaction. */
#include "stack/client/follow_up.h"
#include "stack/client/transaction_private.h"
#include "stack/stack_private.h"

static void receive_provisional(struct client_transaction *transaction, const struct sip_msg *response)
{
    const bool is_first = transaction->state < PROCEEDING;

    if (transaction->state == COMPLETED)
        return;
    transaction->state = PROCEEDING;
    if (is_first && client_transaction_is(transaction, "INVITE")) {
        tmr_cancel(&transaction->repeat);
        tmr_cancel(&transaction->end);
        if (transaction->cancelled)
            client_transaction_send_cancel(transaction);
    }
    if (transaction->handlers)
        transaction->handlers->responded(0, response, transaction->arg);
}

static void acknowledge_refusal(const struct client_transaction *invite, const struct sip_msg *response)
{
    struct mbuf *ack = NULL;

    if (follow_up_compose(&ack, "ACK", invite->request, response) == 0)
        (void)sip_channel_send(&invite->channel, ack);
    mem_deref(ack);
}

static void hang_up(struct client_transaction *invite, const struct sip_msg *response)
{
    const uint32_t tag = hash_joaat_pl(&response->to.tag) | 1;

    follow_up_hang_up(invite->stack, invite->request, response, tag == invite->hung_up_tag);
    invite->hung_up_tag = tag;
}

/* Returns how long repeats of the response are ours to deal with. Those of a 2xx are its owner's. */
static uint32_t settle(struct client_transaction *transaction, const struct sip_msg *response)
{
    const bool may_be_repeated = transaction->channel.transport == SIP_TRANSP_UDP;

    if (!client_transaction_is(transaction, "INVITE")) {
        transaction->request = mem_deref(transaction->request);
        return may_be_repeated ? SIP_T4 : 0;
    }
    if (response->scode >= 300) {
        acknowledge_refusal(transaction, response);
        return may_be_repeated ? LIFETIME_MS : 0;
    }
    if (transaction->handlers)
        return 0;
    hang_up(transaction, response);
    return LIFETIME_MS;
}

static void receive_final(struct client_transaction *transaction, const struct sip_msg *response)
{
    const uint32_t linger_ms = settle(transaction, response);

    if (transaction->state == COMPLETED)
        return;
    transaction->state = COMPLETED;
    tmr_cancel(&transaction->repeat);
    tmr_start(&transaction->end, linger_ms, client_transaction_end, transaction);
    client_transaction_conclude(transaction, 0, response);
    if (linger_ms == 0)
        mem_deref(transaction);
}

static bool is_answered_by(struct le *le, void *arg)
{
    const struct client_transaction *transaction = le->data;
    const struct sip_msg *response = arg;

    return transaction->state != CONNECTING && pl_strcmp(&response->via.branch, transaction->branch) == 0 &&
           pl_strcmp(&response->cseq.met, transaction->method) == 0;
}

bool client_transactions_receive(struct sip_stack *stack, const struct sip_msg *response)
{
    struct client_transaction *transaction = list_ledata(hash_lookup(
        stack->transactions, hash_joaat_pl(&response->via.branch), is_answered_by, (void *)response));

    if (!transaction)
        return false;
    if (response->scode < 200)
        receive_provisional(transaction, response);
    else
        receive_final(transaction, response);
    return true;
}
