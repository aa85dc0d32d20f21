/* What a browser sends on its WebSocket. All that is no part of a call is answered here, on the edge thread.
 */
#include "base/clock.h"
#include "call/web_caller.h"
#include "esrp/screen.h"
#include "web/private.h"
#include "web/proof.h"

/* docs/web-calls.md lists these. */
enum {
    BURST_S = 10,        /* an address may use up this much of its rate at once */
    QUIET_MESSAGES = 20, /* an address that has used no more of its burst goes first */
    QUIET_CALLS = 5,
    MAX_REFUSALS = 100,
    REFUSAL_LOG_INTERVAL_MS = 10000,
};

static struct limit limit_of(double rate)
{
    return (struct limit){.rate = rate, .burst = rate * BURST_S};
}

static void note_refusal(struct web_flow *flow, const char *why)
{
    struct web_edge *edge = flow->edge;

    if (edge->refusals++ == 0 || clock_monotonic_ms() >= edge->refusal_logged_ms + REFUSAL_LOG_INTERVAL_MS) {
        edge->refusal_logged_ms = clock_monotonic_ms();
        log_warning(NULL, "refused a browser's message from %j, which %s (%lu refused so far)",
                    http_peer(flow->socket), why, edge->refusals);
    }
}

static void refuse(struct web_flow *flow, const struct screened *message, const char *status,
                   const char *lines, const char *why)
{
    const bool is_answered = message->kind != SCREEN_UNANSWERED && message->kind != SCREEN_BLANK;
    struct mbuf *response = is_answered ? mbuf_alloc(512) : NULL;

    note_refusal(flow, why);
    if (response && screen_print_refusal(response, message, status, lines) == 0)
        websocket_send(flow->socket, (struct pl){(const char *)response->buf, response->end});
    mem_deref(response);
    if (++flow->refusals >= MAX_REFUSALS)
        websocket_close(flow->socket);
}

static void refuse_for_now(struct web_flow *flow, const struct screened *message, const char *why)
{
    refuse(flow, message, "503 Service Unavailable", "Retry-After: 1\r\n", why);
}

/* A proof that is bad or has run out is no reason to refuse a call. */
static void write_own_lines(char *lines, size_t size, struct web_flow *flow, const struct screened *invite)
{
    const struct sms_config *sms = &web_edge_config(flow->edge)->sms;
    const struct sa arrival = http_local_address(flow->socket);
    char digits[PROOF_DIGITS_SIZE];
    const int length = re_snprintf(lines, size, WEB_SOURCE_HEADER ": %j\r\n" WEB_ARRIVAL_HEADER ": %J\r\n",
                                   http_peer(flow->socket), &arrival);

    if (length > 0 && sms->secret &&
        proof_check(digits, screen_header(invite, "X-NG112-Confirmation"), sms->secret,
                    clock_unix_ms() / 1000))
        (void)re_snprintf(lines + length, size - (size_t)length, WEB_CONFIRMED_HEADER ": +%s\r\n", digits);
}

static bool is_quiet(const struct web_flow *flow)
{
    struct web_edge *edge = flow->edge;
    const struct web_config *config = web_edge_config(edge);
    const uint64_t key = http_peer_key(flow->socket);
    const uint64_t now_us = clock_monotonic_us();

    return limiter_used(&edge->messages, limit_of(config->message_rate_per_address), key, now_us) <=
               QUIET_MESSAGES &&
           limiter_used(&edge->calls, limit_of(config->call_rate_per_address), key, now_us) <= QUIET_CALLS;
}

static void pass_on(struct web_flow *flow, const struct screened *message)
{
    const bool opens_call = message->kind == SCREEN_NEW_CALL;
    struct mbuf *screened = mbuf_alloc(message->headers.l + message->body.l + 512);
    char own_lines[256] = "";

    if (opens_call)
        write_own_lines(own_lines, sizeof(own_lines), flow, message);
    if (!screened || screen_print(screened, message, own_lines) != 0 ||
        !web_pacer_add(flow, screened, opens_call, is_quiet(flow)))
        refuse_for_now(flow, message, "would wait behind too many others");
    else
        flow->refusals = 0;
    mem_deref(screened);
}

static bool takes_token(const struct web_flow *flow, struct limiter *limiter, double rate)
{
    return limiter_take(limiter, limit_of(rate), http_peer_key(flow->socket), clock_monotonic_us());
}

static void on_message(struct pl text, void *arg)
{
    struct web_flow *flow = arg;
    struct web_edge *edge = flow->edge;
    const struct web_config *config = web_edge_config(edge);
    struct screened message;

    screen_read(&message, text);
    if (message.kind == SCREEN_RUBBISH) {
        note_refusal(flow, "is not SIP");
        websocket_close(flow->socket);
    } else if (!takes_token(flow, &edge->messages, config->message_rate_per_address)) {
        refuse_for_now(flow, &message, "is past web.message_rate_per_address");
    } else if (message.kind == SCREEN_BLANK) {
        /* RFC 5626 §4.4.1: two line ends ask for one. */
        if (text.l >= 4)
            websocket_send(flow->socket, (struct pl)PL("\r\n"));
    } else if (message.kind == SCREEN_FORBIDDEN) {
        refuse(flow, &message, "403 Emergency Calls Only", "", "is no part of an emergency call");
    } else if (message.kind == SCREEN_NEW_CALL &&
               !takes_token(flow, &edge->calls, config->call_rate_per_address)) {
        refuse_for_now(flow, &message, "is past web.call_rate_per_address");
    } else if (message.kind != SCREEN_UNANSWERED || flow->tunnel || !list_isempty(&flow->waiting)) {
        pass_on(flow, &message);
    }
}

/* libre closes a connection that has been silent for 15 minutes. */
static void on_pulse(void *arg)
{
    const struct web_flow *flow = arg;

    if (flow->tunnel)
        web_tunnel_send(flow->tunnel, (struct pl)PL("\r\n"));
}

static void *on_open(struct http_exchange *socket, void *edge)
{
    struct web_flow *flow = mem_zalloc(sizeof(*flow), NULL);

    if (flow)
        *flow = (struct web_flow){.edge = edge, .socket = socket};
    return flow;
}

void web_flow_settle(struct web_flow *flow)
{
    if (flow->socket || !list_isempty(&flow->waiting))
        return;
    if (flow->tunnel)
        web_tunnel_finish(flow->tunnel);
    mem_deref(flow);
}

static void on_close(void *arg)
{
    struct web_flow *flow = arg;

    flow->socket = NULL;
    web_flow_settle(flow);
}

const struct websocket_options web_flow_options = {
    .path = "/sip",
    .protocol = "sip",
    .max_message_size = WEB_MAX_MESSAGE_SIZE,
    .opened = on_open,
    .received = on_message,
    .pulsed = on_pulse,
    .closed = on_close,
};
