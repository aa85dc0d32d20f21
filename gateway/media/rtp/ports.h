/* Pairs of UDP ports: an even one for RTP and the next for RTCP. */
#pragma once

#include <stdatomic.h>

#include "base/libre.h"
#include "base/problem.h"

/* A pair's number is half its even port. One thread opens pairs; any may close them. */
struct port_pool {
    uint32_t first_pair;
    uint32_t pair_count; /* 0 where the system chooses */
    uint32_t cursor;
    atomic_bool taken[(UINT16_MAX + 1) / 2]; /* so that a full range is refused without a system call */
};

struct port_pair {
    struct port_pool *pool;
    uint16_t port;
    int rtp_socket;
    int rtcp_socket;
};

/* `pool` starts as zeroes. */
int port_pool_init(struct port_pool *pool, uint16_t first_port, uint16_t last_port, struct problem *problem);

/* The sockets never block. EADDRINUSE when no pair is free. */
int port_pair_open(struct port_pair *pair, struct port_pool *pool, const struct sa *local);

/* Closes the sockets, for a peer connection to bind the port. The pair stays taken until it is closed. */
void port_pair_unbind(struct port_pair *pair);
void port_pair_close(struct port_pair *pair);
