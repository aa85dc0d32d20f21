/* What the edge's files share. Unless it says otherwise, all of it belongs to the edge thread. */
#pragma once

#include <stdatomic.h>

#include <uv.h>

#include "base/mailbox.h"
#include "http/site.h"
#include "http/websocket.h"
#include "web/edge.h"
#include "web/limiter.h"

/* docs/web-calls.md lists these. */
enum {
    WEB_MAX_MESSAGE_SIZE = 48 * 1024, /* with our own headers, it stays below the stack's limit */
    WEB_TUNNEL_NUMBERS = UINT16_MAX,  /* 127.255.255.255 is no host */
};

/* A reference to the configuration, lent to the edge thread and posted back to be released. */
struct web_lease {
    struct letter letter;
    struct config *config;
};

struct web_queue {
    struct list turns; /* of the flows whose next message waits here */
    uint64_t backlog_us;
};

/* Lets messages through to the SIP thread at a pace that leaves it time for the trunks. */
struct web_pacer {
    uv_timer_t timer;
    bool has_timer;
    struct web_queue quiet, busy; /* by how much a message's address has sent of late */
    uint64_t busy_until_us;
};

struct web_edge {
    struct web_edge_options options;
    struct http_server *server;
    struct site *site;       /* NULL if the app has not been built */
    struct mailbox *mailbox; /* of the SIP thread */
    struct list sending;     /* the SIP thread's requests to the SMS gateway */
    bool is_stopping;

    struct web_lease *lease;
    _Atomic(struct web_lease *) next_lease;

    struct web_pacer pacer;
    struct list tunnels;
    uint16_t latest_tunnel;
    atomic_ushort tunnel_ports[WEB_TUNNEL_NUMBERS]; /* by number; 0 if it is not open */

    struct limiter calls, messages, sms_numbers, sms_addresses, sms_total;
    unsigned long refusals;
    uint64_t refusal_logged_ms;
};

/* One WebSocket. It lives on until the stack has read all that it sent. */
struct web_flow {
    struct web_edge *edge;
    struct http_exchange *socket; /* NULL once that has closed */
    struct web_tunnel *tunnel;    /* NULL until it has a call */
    struct list waiting;          /* its messages in the pacer */
    struct le turn;
    unsigned refusals; /* in a row */
};

/* edge.c. The result holds until the edge thread returns to its loop, or asks again. */
const struct web_config *web_edge_config(struct web_edge *edge);

/* flow.c */
extern const struct websocket_options web_flow_options;
void web_flow_settle(struct web_flow *flow); /* frees it if it has closed and nothing waits */

/* pacer.c. Takes a reference to `bytes`, and returns false if too much waits already. */
bool web_pacer_add(struct web_flow *flow, struct mbuf *bytes, bool opens_call, bool is_quiet);
void web_pacer_stop(struct web_pacer *pacer);

/* tunnel.c. A tunnel sets its flow's field, and clears it and closes the WebSocket if it breaks. */
int web_tunnel_open(struct web_flow *flow);
void web_tunnel_send(struct web_tunnel *tunnel, struct pl bytes);
void web_tunnel_finish(struct web_tunnel *tunnel);
void web_tunnels_stop(struct web_edge *edge);

/* confirmation.c */
void web_serve_confirmation(struct web_edge *edge, struct http_exchange *exchange);
