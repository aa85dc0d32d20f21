#include "stack/transaction.h"

#include <errno.h>
#include <string.h>

#include "stack/follow_up.h"
#include "stack/libre_private.h"
#include "stack/stack_private.h"

enum {
    LIFETIME_MS = 64 * SIP_T1, /* timers B, D and F */
};

enum state {
    CONNECTING,
    SENT,
    PROCEEDING,
    COMPLETED,
};

struct client_transaction {
    struct le le;
    struct le connecting; /* in the stack's list of those that wait for TCP */
    struct sip_stack *stack;
    const struct client_handlers *handlers; /* NULL without an owner */
    void *arg;

    char branch[sizeof("z9hG4bK") + 16];
    char *method;
    struct mbuf *request;
    struct sip_channel channel;
    struct sip_connqent *queued;
    struct sip_tls_watcher watcher;

    enum state state;
    struct tmr end;
    struct tmr repeat; /* also brings the news that it was sent */
    uint32_t interval_ms;
    int failure;
    bool cancelled;
    uint32_t hung_up_tag; /* a hash, with its lowest bit set */
};

static bool is(const struct client_transaction *transaction, const char *method)
{
    return strcmp(transaction->method, method) == 0;
}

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

/* Reports the end, after which the transaction has no owner. */
static void conclude(struct client_transaction *transaction, int err, const struct sip_msg *response)
{
    const struct client_handlers *handlers = transaction->handlers;

    transaction->handlers = NULL;
    if (handlers)
        handlers->responded(err, response, transaction->arg);
}

/* A connection that a firewall has forgotten looks open, and would swallow every later request too. */
static void distrust_if_silent(const struct client_transaction *transaction)
{
    if (transaction->channel.connection && transaction->state == SENT && !is(transaction, "ACK"))
        sip_tls_retire(transaction->channel.connection);
}

static void on_end(void *transaction)
{
    distrust_if_silent(transaction);
    conclude(transaction, ETIMEDOUT, NULL);
    mem_deref(transaction);
}

static void report_failure(void *arg)
{
    struct client_transaction *transaction = arg;

    conclude(transaction, transaction->failure, NULL);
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
    if (!is(transaction, "INVITE") && (transaction->interval_ms > SIP_T2 || transaction->state == PROCEEDING))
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
    tmr_start(&transaction->end, LIFETIME_MS, on_end, transaction);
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
static void send_cancel(struct client_transaction *invite)
{
    struct client_transaction *cancel = NULL;
    int err = allocate(&cancel, invite->stack, "CANCEL", invite->branch);

    tmr_start(&invite->end, LIFETIME_MS, on_end, invite);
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
    if (transaction->cancelled || !is(transaction, "INVITE"))
        return;
    transaction->cancelled = true;
    distrust_if_silent(transaction);
    if (!transaction->failure)
        tmr_cancel(&transaction->repeat);
    if (transaction->state == PROCEEDING)
        send_cancel(transaction);
}

void client_transaction_abandon(struct client_transaction *transaction)
{
    transaction->handlers = NULL;
    tmr_cancel(&transaction->repeat);
    if (transaction->state == CONNECTING || is(transaction, "ACK"))
        mem_deref(transaction);
    else
        client_transaction_cancel(transaction);
}

static void receive_provisional(struct client_transaction *transaction, const struct sip_msg *response)
{
    const bool is_first = transaction->state < PROCEEDING;

    if (transaction->state == COMPLETED)
        return;
    transaction->state = PROCEEDING;
    if (is_first && is(transaction, "INVITE")) {
        tmr_cancel(&transaction->repeat);
        tmr_cancel(&transaction->end);
        if (transaction->cancelled)
            send_cancel(transaction);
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

    if (!is(transaction, "INVITE")) {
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
    tmr_start(&transaction->end, linger_ms, on_end, transaction);
    conclude(transaction, 0, response);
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
