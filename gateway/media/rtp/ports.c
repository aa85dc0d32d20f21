#include "media/rtp/ports.h"

#include <errno.h>
#include <unistd.h>

enum {
    EXPEDITED_FORWARDING = 46 << 2, /* RFC 3246, above the two ECN bits */
    SYSTEM_CHOICE_ATTEMPTS = 100,
};

int port_pool_init(struct port_pool *pool, uint16_t first_port, uint16_t last_port, struct problem *problem)
{
    if (first_port == 0 && last_port == 0)
        return 0;

    const uint32_t first_pair = (first_port + 1U) / 2;
    const uint32_t end_pair = (last_port + 1U) / 2;
    if (first_port == 0 || end_pair <= first_pair)
        return problem_set(problem, EINVAL,
                           "the media ports %u-%u must begin above 0 and hold an even port and the next",
                           first_port, last_port);

    pool->first_pair = first_pair;
    pool->pair_count = end_pair - first_pair;
    /* After a crash the old calls' peers still send, to wherever the last run began. */
    pool->cursor = rand_u32() % pool->pair_count;
    return 0;
}

static int open_socket(int *socketp, const struct sa *local, uint16_t port)
{
    const int descriptor = socket(sa_af(local), SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const int traffic_class = EXPEDITED_FORWARDING;
    const int on = 1;
    struct sa address = *local;

    if (descriptor < 0)
        return errno;

    /* Speech without these options is better than none. */
    if (sa_af(local) == AF_INET6) {
        (void)setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
        (void)setsockopt(descriptor, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class, sizeof(traffic_class));
    } else {
        (void)setsockopt(descriptor, IPPROTO_IP, IP_TOS, &traffic_class, sizeof(traffic_class));
    }

    sa_set_port(&address, port);
    if (bind(descriptor, &address.u.sa, address.len) != 0) {
        const int err = errno;

        (void)close(descriptor);
        return err;
    }
    *socketp = descriptor;
    return 0;
}

static int open_pair(struct port_pair *pair, struct port_pool *pool, const struct sa *local, uint32_t number)
{
    if (atomic_load(&pool->taken[number]))
        return EADDRINUSE;

    *pair = (struct port_pair){.pool = pool, .port = (uint16_t)(2 * number)};
    int err = open_socket(&pair->rtp_socket, local, pair->port);
    if (err)
        return err;

    err = open_socket(&pair->rtcp_socket, local, pair->port + 1);
    if (err)
        (void)close(pair->rtp_socket);
    else
        atomic_store(&pool->taken[number], true);
    return err;
}

static int ask_system_for_pair(uint32_t *numberp, const struct sa *local)
{
    struct sa bound = {.len = sizeof(bound.u)};
    int probe = -1;
    int err = open_socket(&probe, local, 0);

    if (err)
        return err;
    if (getsockname(probe, &bound.u.sa, &bound.len) != 0)
        err = errno;
    (void)close(probe);
    *numberp = sa_port(&bound) / 2U;
    return err;
}

/* In turn, so that a port rests for as long as can be before a new call gets it. */
static int next_pair(uint32_t *numberp, struct port_pool *pool, const struct sa *local)
{
    if (pool->pair_count == 0)
        return ask_system_for_pair(numberp, local);

    *numberp = pool->first_pair + pool->cursor;
    pool->cursor = (pool->cursor + 1) % pool->pair_count;
    return 0;
}

int port_pair_open(struct port_pair *pair, struct port_pool *pool, const struct sa *local)
{
    const uint32_t attempts = pool->pair_count ? pool->pair_count : SYSTEM_CHOICE_ATTEMPTS;
    int err = EADDRINUSE;

    for (uint32_t i = 0; i < attempts && err == EADDRINUSE; i++) {
        uint32_t number = 0;

        err = next_pair(&number, pool, local);
        if (!err)
            err = open_pair(pair, pool, local, number);
    }
    return err;
}

void port_pair_unbind(struct port_pair *pair)
{
    if (pair->rtp_socket < 0)
        return;
    (void)close(pair->rtp_socket);
    (void)close(pair->rtcp_socket);
    pair->rtp_socket = pair->rtcp_socket = -1;
}

void port_pair_close(struct port_pair *pair)
{
    port_pair_unbind(pair);
    atomic_store(&pair->pool->taken[pair->port / 2], false);
}
