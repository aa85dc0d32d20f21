/*
 * The listener that faces the Internet: the caller's app, and SIP over WebSocket (RFC 7118). It has a thread
 * of its own, and passes the messages of calls to a SIP stack through one loopback connection for each
 * WebSocket, its tunnel. These functions are for the thread of that stack.
 */
#pragma once

#include "config/config.h"
#include "net/fetch.h"

/* In each new INVITE: our own address on the browser's connection. */
#define WEB_ARRIVAL_HEADER "X-NG112-Arrival"

struct web_edge;

/* After the stack has read the last message from `flow`. */
typedef void(web_flow_lost_h)(const struct sa *flow, void *arg);

struct web_edge_options {
    struct sa stack; /* its TCP listener, on IPv4 loopback */
    struct fetcher *fetcher;
    web_flow_lost_h *losth;
    void *arg;
};

/* It keeps a reference to `config`. mem_deref() stops it. */
int web_edge_open(struct web_edge **edgep, struct config *config, const struct web_edge_options *options,
                  struct problem *problem);
void web_edge_reconfigure(struct web_edge *edge, struct config *config);

const struct sa *web_edge_address(const struct web_edge *edge);

/* The number of the open tunnel that has this address. 0 if it is none, but some other program's connection.
 */
uint16_t web_edge_tunnel_at(const struct web_edge *edge, const struct sa *source);
bool web_edge_has_tunnel(const struct web_edge *edge, uint16_t number);
