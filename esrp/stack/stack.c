#include <errno.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "net/resolver.h"
#include "stack/check.h"
#include "stack/client/outgoing.h"
#include "stack/client/transaction.h"
#include "stack/stack_private.h"
#include "stack/transport.h"

enum {
    SERVER_TRANSACTION_BUCKETS = 16384,
    CLIENT_TRANSACTION_BUCKETS = 8192,
    UNUSED_BUCKETS = 2, /* for the client transactions of libre */
    CONNECTION_BUCKETS = 1024,
    MAX_HOSTS_FILE_SIZE = 1024 * 1024,
};

static void stack_destroy(void *arg)
{
    struct sip_stack *stack = arg;

    stack->closing = true;
    outgoing_abort_all(stack);
    hash_flush(stack->transactions);
    mem_deref(stack->transactions);
    if (stack->tls)
        sip_tls_close_all(stack->tls);
    mem_deref(stack->sip);
    mem_deref(stack->tls);
    list_flush(&stack->listeners);
    mem_deref(stack->resolver);
    mem_deref(stack->hosts);
}

/* Returns whether the message failed the checks and has been dealt with. */
static bool refuse_if_faulty(struct sip_stack *stack, const struct sip_msg *message)
{
    const bool stream = message->tp != SIP_TRANSP_UDP;
    const struct refusal refusal = check_message(message, stream);

    if (refusal.status == 0)
        return false;
    log_debug(NULL, "refused a SIP message from %J: %s", &message->src, refusal.reason);
    if (message->req && (stream || pl_isset(&message->via.sentby)))
        (void)sip_reply(stack->sip, message, refusal.status, refusal.reason);
    if (refusal.framing_lost)
        transport_abandon(message);
    return true;
}

struct sip_taker {
    struct le le;
    sip_stack_message_h *takeh;
    void *arg;
};

static void destroy_taker(void *arg)
{
    struct sip_taker *taker = arg;

    list_unlink(&taker->le);
}

int sip_stack_add_taker(struct sip_taker **takerp, struct sip_stack *stack, sip_stack_message_h *takeh,
                        void *arg)
{
    struct sip_taker *taker = mem_zalloc(sizeof(*taker), destroy_taker);

    if (!taker)
        return ENOMEM;
    *taker = (struct sip_taker){.takeh = takeh, .arg = arg};
    list_append(&stack->takers, &taker->le, taker);
    *takerp = taker;
    return 0;
}

static bool offer_to_taker(struct le *le, void *message)
{
    const struct sip_taker *taker = le->data;

    return taker->takeh(message, taker->arg);
}

static bool is_taken(const struct sip_stack *stack, const struct sip_msg *message)
{
    return list_apply(&stack->takers, true, offer_to_taker, (void *)message) != NULL;
}

/* Both listeners take every message, because libre prints those that nobody takes. */
static bool on_request(const struct sip_msg *message, void *arg)
{
    struct sip_stack *stack = arg;

    /* For a response whose connection has closed, libre would connect to the port in the Via. */
    if (stack->keeps_to_flows)
        ((struct sip_msg *)message)->via.addr = message->src;
    if (refuse_if_faulty(stack, message) || is_taken(stack, message))
        return true;
    if (pl_strcmp(&message->met, "INVITE") == 0 && !pl_isset(&message->to.tag))
        (void)check_complete_for_dialog(message);
    if (stack->requesth && stack->requesth(message, stack->arg))
        return true;

    if (pl_strcmp(&message->met, "CANCEL") == 0)
        (void)sip_reply(stack->sip, message, 481, "Call/Transaction Does Not Exist");
    else
        (void)sip_reply(stack->sip, message, 501, "Not Implemented");
    return true;
}

static bool on_response(const struct sip_msg *message, void *arg)
{
    struct sip_stack *stack = arg;

    if (refuse_if_faulty(stack, message) || client_transactions_receive(stack, message))
        return true;
    if (!is_taken(stack, message) && stack->responseh)
        (void)stack->responseh(message, stack->arg);
    return true;
}

static void on_trace(bool sending, enum sip_transp transport, const struct sa *source,
                     const struct sa *destination, const uint8_t *bytes, size_t size, void *arg)
{
    (void)transport;
    (void)source;
    (void)destination;
    (void)size;
    if (sending)
        client_transactions_note_sent(arg, bytes);
}

const char *sip_transport_label(enum sip_transp transport)
{
    if (transport == SIP_TRANSP_TLS)
        return "tls";
    return transport == SIP_TRANSP_TCP ? "tcp" : "udp";
}

static int open_listener(struct sip_stack *stack, const struct sip_listen_address *wanted,
                         struct problem *problem)
{
    char name[sizeof("udp:[]:65535") + INET6_ADDRSTRLEN];

    (void)re_snprintf(name, sizeof(name), "%s:%J", sip_transport_label(wanted->transport), &wanted->address);
    if (!sa_isset(&wanted->address, SA_ADDR))
        return problem_set(problem, EINVAL, "cannot listen on %s: name one of this machine's own addresses",
                           name);

    const int err = listeners_open(stack, wanted->transport, &wanted->address);
    if (!err)
        return 0;
    return problem_set(problem, err, "cannot listen on %s: %s", name,
                       err == EADDRNOTAVAIL ? "this machine has no such address" : strerror(err));
}

static int start_libre(struct sip_stack *stack)
{
    int err = sip_alloc(&stack->sip, NULL, UNUSED_BUCKETS, SERVER_TRANSACTION_BUCKETS, CONNECTION_BUCKETS,
                        SIP_SOFTWARE, NULL, stack);

    if (!err)
        err = hash_alloc(&stack->transactions, CLIENT_TRANSACTION_BUCKETS);
    if (!err)
        err = sip_tls_alloc(&stack->tls, stack->sip);
    if (!err)
        err = sip_listen(NULL, stack->sip, true, on_request, stack);
    if (!err)
        err = sip_listen(NULL, stack->sip, false, on_response, stack);
    sip_set_trace_handler(stack->sip, on_trace);
    return err;
}

int sip_stack_alloc(struct sip_stack **stackp, const struct sip_listen_address *addresses, size_t count,
                    sip_stack_message_h *requesth, sip_stack_message_h *responseh, void *arg,
                    struct problem *problem)
{
    struct sip_stack *stack = mem_zalloc(sizeof(*stack), stack_destroy);
    size_t hosts_size = 0;

    if (!stack)
        return problem_set(problem, ENOMEM, "out of memory");
    stack->requesth = requesth;
    stack->responseh = responseh;
    stack->arg = arg;
    (void)file_read(&stack->hosts, &hosts_size, "/etc/hosts", MAX_HOSTS_FILE_SIZE, NULL);

    int err = start_libre(stack);
    if (err)
        (void)problem_set(problem, err, "cannot start SIP: %s", strerror(err));
    for (size_t i = 0; i < count && !err; i++)
        err = open_listener(stack, &addresses[i], problem);

    if (err)
        mem_deref(stack);
    else
        *stackp = stack;
    return err;
}

struct sip *sip_stack_libre(const struct sip_stack *stack)
{
    return stack->sip;
}

struct resolver *sip_stack_resolver(struct sip_stack *stack)
{
    if (!stack->resolver && !stack->without_dns)
        (void)resolver_alloc(&stack->resolver, NULL, 0);
    return stack->resolver;
}

void sip_stack_set_resolver(struct sip_stack *stack, struct resolver *resolver)
{
    mem_ref(resolver);
    mem_deref(stack->resolver);
    stack->resolver = resolver;
}

void sip_stack_keep_to_flows(struct sip_stack *stack)
{
    stack->keeps_to_flows = true;
}

int sip_stack_use_dns(struct sip_stack *stack, const struct sa *servers, size_t count)
{
    stack->resolver = mem_deref(stack->resolver);
    stack->without_dns = true;
    return count > 0 ? resolver_alloc(&stack->resolver, servers, count) : 0;
}

int sip_stack_set_tls(struct sip_stack *stack, const struct sip_tls_options *options)
{
    bool listens = false;

    for (struct le *le = list_head(&stack->listeners); le; le = le->next)
        listens |= ((const struct listener *)le->data)->transport == SIP_TRANSP_TLS;
    return sip_tls_configure(stack->tls, options, listens);
}

/* A transaction matches repeats by the fields of `struct sip_msg` alone, and has its response ready. */
void sip_request_retire(const struct sip_msg *request)
{
    struct sip_msg *message = (struct sip_msg *)request;

    list_flush(&message->hdrl);
    hash_flush(message->hdrht);
    message->hdrht = mem_deref(message->hdrht);

    struct sip_msg kept = {
        .src = message->src,
        .dst = message->dst,
        .met = message->met,
        .ruri = message->ruri,
        .via = {.sentby = message->via.sentby, .addr = message->via.addr, .branch = message->via.branch},
        .from.tag = message->from.tag,
        .cseq = message->cseq,
        .callid = message->callid,
        .sock = message->sock,
        .tag = message->tag,
        .tp = message->tp,
        .req = true};
    struct pl *texts[] = {&kept.met,      &kept.ruri,     &kept.via.sentby, &kept.via.branch,
                          &kept.from.tag, &kept.cseq.met, &kept.callid};
    size_t size = 0;

    for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
        size += texts[i]->l;
    kept.mb = mbuf_alloc(size);
    if (!kept.mb)
        return;
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        const char *copy = (const char *)mbuf_buf(kept.mb);

        (void)mbuf_write_pl(kept.mb, texts[i]);
        texts[i]->p = copy;
    }
    mem_deref(message->mb);
    *message = kept;
}
