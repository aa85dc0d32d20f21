#include "stack/listeners.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "stack/stack_private.h"
#include "stack/transport.h"

enum {
    IPV4_SUBNET_BYTES = 3,
    IPV6_SUBNET_BYTES = 8,
};

int listeners_open(struct sip_stack *stack, enum sip_transp transport, const struct sa *address)
{
    struct listener *listener = mem_zalloc(sizeof(*listener), NULL);

    if (!listener)
        return ENOMEM;
    listener->transport = transport;
    listener->address = *address;

    const int err = transport_open(stack->sip, stack->tls, listener);
    if (err)
        mem_deref(listener);
    else
        list_append(&stack->listeners, &listener->le, listener);
    return err;
}

/* Connecting a UDP socket sends nothing, but makes the system choose our address. */
int sip_source_address(struct sa *source, const struct sa *destination)
{
    const int probe = socket(sa_af(destination), SOCK_DGRAM | SOCK_CLOEXEC, 0);
    int err = 0;

    if (probe < 0)
        return errno;
    sa_init(source, AF_UNSPEC);
    if (connect(probe, &destination->u.sa, destination->len) != 0 ||
        getsockname(probe, &source->u.sa, &source->len) != 0)
        err = errno;
    (void)close(probe);
    return err;
}

static bool is_loopback(const struct sa *address)
{
    return sa_af(address) == AF_INET ? sa_in(address) >> 24 == IN_LOOPBACKNET : sa_is_loopback(address);
}

static bool can_reach(const struct listener *listener, enum sip_transp transport,
                      const struct sa *destination)
{
    return (transport == SIP_TRANSP_NONE || listener->transport == transport) &&
           sa_af(&listener->address) == sa_af(destination) &&
           (!is_loopback(&listener->address) || is_loopback(destination));
}

/* A floating address is seldom the one that the system would choose, but lies beside it. */
static int closeness(const struct sa *address, const struct sa *routed)
{
    if (sa_cmp(address, routed, SA_ADDR))
        return 2;
    if (sa_af(address) == AF_INET)
        return memcmp(&address->u.in.sin_addr, &routed->u.in.sin_addr, IPV4_SUBNET_BYTES) == 0;
    return memcmp(&address->u.in6.sin6_addr, &routed->u.in6.sin6_addr, IPV6_SUBNET_BYTES) == 0;
}

const struct listener *listeners_find(const struct sip_stack *stack, enum sip_transp transport,
                                      const struct sa *destination)
{
    const struct listener *best = NULL;
    struct sa routed = {.len = 0};

    for (struct le *le = list_head(&stack->listeners); le; le = le->next) {
        const struct listener *listener = le->data;

        if (!can_reach(listener, transport, destination))
            continue;
        /* The system is asked only if there is a choice. */
        if (best && !sa_isset(&routed, SA_ADDR) && sip_source_address(&routed, destination) != 0)
            break;
        if (!best || closeness(&listener->address, &routed) > closeness(&best->address, &routed))
            best = listener;
    }
    return best;
}

int listeners_choose(const struct listener **listenerp, struct sip_stack *stack, enum sip_transp transport,
                     const struct sa *destination)
{
    *listenerp = listeners_find(stack, transport, destination);
    if (*listenerp)
        return 0;

    const struct listener *other = listeners_find(stack, SIP_TRANSP_NONE, destination);
    struct sa address = other ? other->address : *destination;
    int err = other ? 0 : sip_source_address(&address, destination);

    sa_set_port(&address, 0);
    if (!err)
        err = listeners_open(stack, transport, &address);
    if (err)
        return err;
    *listenerp = list_tail(&stack->listeners)->data;
    log_info(NULL, "opened %s %J for sending, since no listener is of that kind", sip_transp_name(transport),
             &(*listenerp)->address);
    return 0;
}

const struct sa *sip_stack_address(const struct sip_stack *stack, size_t index)
{
    for (struct le *le = list_head(&stack->listeners); le; le = le->next) {
        const struct listener *listener = le->data;

        if (index-- == 0)
            return &listener->address;
    }
    return NULL;
}

bool sip_stack_is_own_address(const struct sip_stack *stack, const struct sa *address)
{
    for (struct le *le = list_head(&stack->listeners); le; le = le->next) {
        const struct listener *listener = le->data;

        if (sa_cmp(&listener->address, address, SA_ALL))
            return true;
    }
    return sip_tls_came_from(stack->tls, address);
}
