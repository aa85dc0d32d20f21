/*
 * The SIP thread also serves the trunks, so the web may keep it busy only so much. Each message has a cost in
 * time; flows take turns, and those of quiet addresses come first, so that a flood delays only itself.
 */
#include "base/clock.h"
#include "web/private.h"

/* docs/web-calls.md lists these. */
enum {
    CALL_COST_US = 5000,
    MESSAGE_COST_US = 500,
    BYTES_PER_US = 4, /* which also bounds the memory of the backlog */
    BURST_US = 10000,
    MAX_BACKLOG_US = 4000000, /* of each queue, and twice that for what opens no call */
    MAX_WAITING_OF_FLOW = 64,
};

struct waiting_message {
    struct le link;
    struct mbuf *bytes;
    uint64_t cost_us;
    struct web_queue *queue;
};

static void destroy(void *arg)
{
    struct waiting_message *message = arg;

    list_unlink(&message->link);
    mem_deref(message->bytes);
}

static void queue_up(struct web_flow *flow)
{
    const struct waiting_message *first = list_ledata(list_head(&flow->waiting));

    if (first && !flow->turn.list)
        list_append(&first->queue->turns, &flow->turn, flow);
}

static struct web_flow *next_flow(const struct web_pacer *pacer)
{
    return list_ledata(pacer->quiet.turns.head ? pacer->quiet.turns.head : pacer->busy.turns.head);
}

static void release_one(struct web_pacer *pacer, struct web_flow *flow)
{
    struct waiting_message *message = list_head(&flow->waiting)->data;

    if (flow->tunnel || web_tunnel_open(flow) == 0)
        web_tunnel_send(flow->tunnel, (struct pl){(const char *)message->bytes->buf, message->bytes->end});
    else if (flow->socket)
        websocket_close(flow->socket);
    message->queue->backlog_us -= message->cost_us;
    pacer->busy_until_us += message->cost_us;
    mem_deref(message);
    list_unlink(&flow->turn);
    queue_up(flow);
    web_flow_settle(flow);
}

static void on_timer(uv_timer_t *timer)
{
    struct web_pacer *pacer = timer->data;
    const uint64_t now_us = clock_monotonic_us();

    pacer->busy_until_us = MAX(pacer->busy_until_us, now_us);
    while (next_flow(pacer) && pacer->busy_until_us < now_us + BURST_US)
        release_one(pacer, next_flow(pacer));
    if (next_flow(pacer))
        (void)uv_timer_start(timer, on_timer, 1 + (pacer->busy_until_us - now_us - BURST_US) / 1000, 0);
}

static void wake(struct web_pacer *pacer, struct http_exchange *socket)
{
    if (!pacer->has_timer)
        (void)uv_timer_init(http_server_loop(http_server_of(socket)), &pacer->timer);
    pacer->has_timer = true;
    pacer->timer.data = pacer;
    if (!uv_is_active((uv_handle_t *)&pacer->timer))
        (void)uv_timer_start(&pacer->timer, on_timer, 0, 0);
}

bool web_pacer_add(struct web_flow *flow, struct mbuf *bytes, bool opens_call, bool is_quiet)
{
    struct web_pacer *pacer = &flow->edge->pacer;
    struct web_queue *queue = is_quiet ? &pacer->quiet : &pacer->busy;
    const bool has_room = queue->backlog_us < (uint64_t)(opens_call ? 1 : 2) * MAX_BACKLOG_US &&
                          list_count(&flow->waiting) < MAX_WAITING_OF_FLOW && !flow->edge->is_stopping;
    struct waiting_message *message = has_room ? mem_zalloc(sizeof(*message), destroy) : NULL;

    if (!message)
        return false;
    message->bytes = mem_ref(bytes);
    message->cost_us = (opens_call ? CALL_COST_US : MESSAGE_COST_US) + bytes->end / BYTES_PER_US;
    message->queue = queue;
    queue->backlog_us += message->cost_us;
    list_append(&flow->waiting, &message->link, message);
    queue_up(flow);
    wake(pacer, flow->socket);
    return true;
}

void web_pacer_stop(struct web_pacer *pacer)
{
    for (struct web_flow *flow; (flow = next_flow(pacer));) {
        list_unlink(&flow->turn);
        list_flush(&flow->waiting);
        web_flow_settle(flow);
    }
    if (pacer->has_timer)
        (void)uv_timer_stop(&pacer->timer);
}
