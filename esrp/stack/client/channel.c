#include "stack/client/channel.h"

#include <errno.h>

#include "stack/listeners.h"
#include "stack/stack_private.h"

/* Without a listener, the connection's own end is the one address by which a peer can reach us. */
static int open_secure(struct sip_channel *channel, struct sip_stack *stack, const struct target *target)
{
    const int err = target->flow
                        ? sip_tls_resume(&channel->connection, sip_tls_connection_of(target->flow))
                        : sip_tls_connect(&channel->connection, stack->tls, &target->address, target->name);

    if (err)
        return err;

    const struct listener *listener = listeners_find(stack, SIP_TRANSP_TLS, &target->address);
    channel->source = listener ? listener->address : *sip_tls_local_address(channel->connection);
    return 0;
}

int sip_channel_open(struct sip_channel *channel, struct sip_stack *stack, const struct target *target)
{
    const struct listener *listener = NULL;

    *channel = (struct sip_channel){
        .sip = stack->sip, .transport = target->transport, .destination = target->address};
    if (target->transport == SIP_TRANSP_TLS)
        return open_secure(channel, stack, target);
    if (target->flow && target->transport == SIP_TRANSP_UDP) {
        channel->source = target->flow->dst;
        channel->socket = target->flow->sock;
        return 0;
    }

    /* Nothing listens on the port that a connection came from, so one that has closed is of no use. */
    if (target->flow && !sip_msg_tcpconn(target->flow))
        return ENOTCONN;

    const int err = listeners_choose(&listener, stack, target->transport, &target->address);
    if (err)
        return err;
    channel->source = listener->address;
    channel->socket = listener->socket;
    return 0;
}

void sip_channel_close(struct sip_channel *channel)
{
    channel->connection = mem_deref(channel->connection);
}

int sip_channel_send(const struct sip_channel *channel, struct mbuf *message)
{
    struct sip_tls_connection *connection = NULL;

    if (channel->transport != SIP_TRANSP_TLS)
        return sip_send(channel->sip, channel->socket, channel->transport, &channel->destination, message);

    int err = sip_tls_resume(&connection, channel->connection);
    if (!err)
        err = sip_tls_send(connection, message);
    mem_deref(connection);
    return err;
}
