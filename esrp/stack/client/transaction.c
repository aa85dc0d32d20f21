/* A client transaction's request: sending, repeating and cancelling it. */
#include <errno.h>

#include "stack/client/follow_up.h"
#include "stack/client/transaction_private.h"
#include "stack/stack_private.h"

static void destroy(void *arg)
{
    struct client_transaction *transaction = arg;

    hash_unlink(&transaction->le);
    list_unlink(&transaction->connecting);
    list_unlink(&transaction->watcher.le);
    tmr_cancel(&transaction->end);
    tmr_cancel(&transaction->repeat);
    sip_channel_close(&transaction->channel);
    mem_deref(transaction->queued);
    mem_deref(transaction->request);
    mem_deref(transaction->method);
}

void client_transaction_conclude(struct client_transaction *transaction, int err,
                                 const struct sip_msg *response)
{
    const struct client_handlers *handlers = transaction->handlers;

    transaction->handlers = NULL;
    if (handlers)
        handlers->responded(err, response, transaction->arg);
}

/* A connection that a firewall has forgotten looks open, and would swallow every later request too. */
static void distrust_if_silent(const struct client_transaction *transaction)
{
    if (transaction->channel.connection && transaction->state == SENT &&
        !client_transaction_is(transaction, "ACK"))
        sip_tls_retire(transaction->channel.connection);
}

void client_transaction_end(void *transaction)
{
    distrust_if_silent(transaction);
    client_transaction_conclude(transaction, ETIMEDOUT, NULL);
    mem_deref(transaction);
}

static void report_failure(void *arg)
{
    struct client_transaction *transaction = arg;

    client_transaction_conclude(transaction, transaction->failure, NULL);
    client_transaction_abandon(transaction);
}

/* From a timer, since our callers are walking lists that the owner could change. */
static void fail(int err, void *arg)
{
    struct client_transaction *transaction = arg;

    transaction->failure = err;
    tmr_start(&transaction->repeat, 0, report_failure, transaction);
}

static void repeat(void *arg)
{
    struct client_transaction *transaction = arg;
    const int err = sip_channel_send(&transaction->channel, transaction->request);

    transaction->interval_ms *= 2;
    if (!client_transaction_is(transaction, "INVITE") &&
        (transaction->interval_ms > SIP_T2 || transaction->state == PROCEEDING))
        transaction->interval_ms = SIP_T2;
    if (err)
        fail(err, transaction);
    else
        tmr_start(&transaction->repeat, transaction->interval_ms, repeat, transaction);
}

static void report_sent(void *arg)
{
    struct client_transaction *transaction = arg;

    if (transaction->handlers)
        transaction->handlers->sent(transaction->arg);
}

static void note_sent(struct client_transaction *transaction)
{
    list_unlink(&transaction->connecting);
    transaction->state = SENT;
    tmr_start(&transaction->repeat, 0, report_sent, transaction);
}

void client_transactions_note_sent(struct sip_stack *stack, const uint8_t *bytes)
{
    for (struct le *le = list_tail(&stack->connecting); le; le = le->prev) {
        struct client_transaction *transaction = le->data;

        if (transaction->request->buf == bytes) {
            note_sent(transaction);
            return;
        }
    }
}

/* Once the peer has answered, the rest can come by another connection (RFC 3261 §18.2.2). */
static void on_connection_changed(int err, void *arg)
{
    struct client_transaction *transaction = arg;

    if (!err)
        err = sip_tls_send(transaction->channel.connection, transaction->request);
    if (!err)
        note_sent(transaction);
    else if (transaction->state < PROCEEDING)
        fail(err, transaction);
}

static int transmit(struct client_transaction *transaction)
{
    const struct sip_channel *channel = &transaction->channel;
    int err = 0;

    if (channel->transport == SIP_TRANSP_TCP) {
        err = sip_transp_send(&transaction->queued, channel->sip, NULL, SIP_TRANSP_TCP, &channel->destination,
                              transaction->request, fail, transaction);
        if (transaction->queued) {
            list_append(&transaction->stack->connecting, &transaction->connecting, transaction);
            return err;
        }
    } else if (channel->transport == SIP_TRANSP_TLS) {
        transaction->watcher = (struct sip_tls_watcher){.handler = on_connection_changed, .arg = transaction};
        sip_tls_watch(channel->connection, &transaction->watcher);
        if (!sip_tls_is_established(channel->connection))
            return 0;
        err = sip_channel_send(channel, transaction->request);
    } else {
        err = sip_channel_send(channel, transaction->request);
        tmr_start(&transaction->repeat, transaction->interval_ms, repeat, transaction);
    }
    transaction->state = SENT;
    return err;
}

static int allocate(struct client_transaction **transactionp, struct sip_stack *stack, const char *method,
                    const char *branch)
{
    struct client_transaction *transaction = mem_zalloc(sizeof(*transaction), destroy);

    if (!transaction)
        return ENOMEM;
    *transactionp = transaction;
    transaction->stack = stack;
    transaction->interval_ms = SIP_T1;
    str_ncpy(transaction->branch, branch, sizeof(transaction->branch));
    hash_append(stack->transactions, hash_joaat_str(branch), &transaction->le, transaction);
    tmr_start(&transaction->end, LIFETIME_MS, client_transaction_end, transaction);
    return str_dup(&transaction->method, method);
}

static int compose(struct client_transaction *transaction, const struct client_request *request)
{
    const struct sip_channel *channel = &transaction->channel;
    struct mbuf *message = transaction->request = mbuf_alloc(request->content->end + 512);

    if (!message)
        return ENOMEM;

    int err =
        mbuf_printf(message, "%s %s SIP/2.0\r\nVia: SIP/2.0/%s %J;branch=%s;rport\r\n", request->method,
                    request->uri, sip_transp_name(channel->transport), &channel->source, transaction->branch);
    if (!err && request->sendh)
        err = request->sendh(channel->transport, &channel->source, &channel->destination, message,
                             request->arg);
    if (!err)
        err = mbuf_write_mem(message, request->content->buf, request->content->end);
    message->pos = 0;
    return err;
}

int client_transaction_start(struct client_transaction **transactionp, struct sip_stack *stack,
                             const struct target *target, const struct client_request *request,
                             const struct client_handlers *handlers, void *arg)
{
    struct client_transaction *transaction = NULL;
    char branch[sizeof(transaction->branch)];

    (void)re_snprintf(branch, sizeof(branch), "z9hG4bK%016llx", (unsigned long long)rand_u64());
    int err = allocate(&transaction, stack, request->method, branch);
    if (!err)
        err = sip_channel_open(&transaction->channel, stack, target);
    if (!err)
        err = compose(transaction, request);
    if (!err)
        err = transmit(transaction);
    if (err) {
        mem_deref(transaction);
        return err;
    }
    transaction->handlers = handlers;
    transaction->arg = arg;
    *transactionp = transaction;
    return 0;
}

bool client_transaction_is_sent(const struct client_transaction *transaction)
{
    return transaction->state != CONNECTING;
}

const struct sip_channel *client_transaction_channel(const struct client_transaction *transaction)
{
    return &transaction->channel;
}

/* RFC 3261 §9.1: it goes the INVITE's way, with the INVITE's branch. */
void client_transaction_send_cancel(struct client_transaction *invite)
{
    struct client_transaction *cancel = NULL;
    int err = allocate(&cancel, invite->stack, "CANCEL", invite->branch);

    tmr_start(&invite->end, LIFETIME_MS, client_transaction_end, invite);
    if (!err) {
        cancel->channel = invite->channel;
        cancel->channel.connection = NULL;
        err = follow_up_compose(&cancel->request, "CANCEL", invite->request, NULL);
    }
    if (!err && invite->channel.connection)
        err = sip_tls_resume(&cancel->channel.connection, invite->channel.connection);
    if (err || transmit(cancel) != 0)
        mem_deref(cancel);
}

void client_transaction_cancel(struct client_transaction *transaction)
{
    if (transaction->cancelled || !client_transaction_is(transaction, "INVITE"))
        return;
    transaction->cancelled = true;
    distrust_if_silent(transaction);
    if (!transaction->failure)
        tmr_cancel(&transaction->repeat);
    if (transaction->state == PROCEEDING)
        client_transaction_send_cancel(transaction);
}

void client_transaction_abandon(struct client_transaction *transaction)
{
    transaction->handlers = NULL;
    tmr_cancel(&transaction->repeat);
    if (transaction->state == CONNECTING || client_transaction_is(transaction, "ACK"))
        mem_deref(transaction);
    else
        client_transaction_cancel(transaction);
}
