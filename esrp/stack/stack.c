#include <errno.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "stack/check.h"
#include "stack/stack_private.h"
#include "stack/transport.h"

enum {
    TRANSACTION_BUCKETS = 16384,
    CONNECTION_BUCKETS = 1024,
    MAX_DNS_SERVERS = 8,
    MAX_HOSTS_FILE_SIZE = 1024 * 1024,
};

static void stack_destroy(void *arg)
{
    struct sip_stack *stack = arg;

    stack->closing = true;
    sip_close(stack->sip, true);
    sip_outgoing_abort_unsent(stack);
    mem_deref(stack->sip);
    mem_deref(stack->dns);
    mem_deref(stack->resolver);
    mem_deref(stack->tls.credentials);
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
        transport_abandon(sip_msg_tcpconn(message));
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

    if (!refuse_if_faulty(stack, message) && !is_taken(stack, message) && stack->responseh)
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
        sip_outgoing_note_sent(arg, bytes);
}

/* A machine without DNS can still call addresses, so nothing here is fatal. */
static void start_resolver(struct sip_stack *stack)
{
    struct sa servers[MAX_DNS_SERVERS] = {0};
    uint32_t count = MAX_DNS_SERVERS;
    char domain[256];
    size_t size = 0;

    (void)file_read(&stack->hosts, &size, "/etc/hosts", MAX_HOSTS_FILE_SIZE, NULL);
    if (dns_srv_get(domain, sizeof(domain), servers, &count) != 0)
        count = 0;

    const int err = dnsc_alloc(&stack->dns, NULL, servers, count);
    if (err)
        log_warning(NULL, "no DNS for SIP (%m): only addresses and names in /etc/hosts can be called", err);
}

static int open_listener(struct sip_stack *stack, const struct sip_listen_address *wanted,
                         struct problem *problem)
{
    struct sa *address = &stack->addresses[stack->address_count++];
    char name[sizeof("udp:[]:65535") + INET6_ADDRSTRLEN];

    (void)re_snprintf(name, sizeof(name), "%s:%J", wanted->transport == SIP_TRANSP_UDP ? "udp" : "tcp",
                      &wanted->address);
    if (!sa_isset(&wanted->address, SA_ADDR))
        return problem_set(problem, EINVAL, "cannot listen on %s: name one of this machine's own addresses",
                           name);

    *address = wanted->address;
    const int err = transport_open(stack->sip, wanted->transport, address);
    if (!err)
        return 0;
    return problem_set(problem, err, "cannot listen on %s: %s", name,
                       err == EADDRNOTAVAIL ? "this machine has no such address" : strerror(err));
}

static int start_libre(struct sip_stack *stack)
{
    int err = sip_alloc(&stack->sip, stack->dns, TRANSACTION_BUCKETS, TRANSACTION_BUCKETS, CONNECTION_BUCKETS,
                        SIP_SOFTWARE, NULL, stack);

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
    struct sip_stack *stack = mem_zalloc(sizeof(*stack) + count * sizeof(struct sa), stack_destroy);

    if (!stack)
        return problem_set(problem, ENOMEM, "out of memory");
    stack->requesth = requesth;
    stack->responseh = responseh;
    stack->arg = arg;
    start_resolver(stack);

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

const struct sa *sip_stack_address(const struct sip_stack *stack, size_t index)
{
    return index < stack->address_count ? &stack->addresses[index] : NULL;
}

bool sip_stack_is_own_address(const struct sip_stack *stack, const struct sa *address)
{
    return sip_transp_isladdr(stack->sip, SIP_TRANSP_NONE, address);
}

void sip_stack_set_resolver(struct sip_stack *stack, struct resolver *resolver)
{
    mem_ref(resolver);
    mem_deref(stack->resolver);
    stack->resolver = resolver;
}

int sip_stack_set_tls(struct sip_stack *stack, const struct sip_tls_options *options)
{
    mem_ref(options->credentials);
    mem_deref(stack->tls.credentials);
    stack->tls = *options;
    return 0;
}

int sip_stack_use_dns(struct sip_stack *stack, const struct sa *servers, size_t count)
{
    return dnsc_srv_set(stack->dns, servers, (uint32_t)count);
}

/* A transaction matches repeats by the fields of `struct sip_msg` alone, and has its response ready. */
void sip_request_retire(const struct sip_msg *request)
{
    struct sip_msg *message = (struct sip_msg *)request;

    list_flush(&message->hdrl);
    hash_flush(message->hdrht);
    message->hdrht = mem_deref(message->hdrht);
}
