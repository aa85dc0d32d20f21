/* One request, tried at one hop after another until something answers. */
#include <errno.h>
#include <string.h>

#include "message/syntax.h"
#include "stack/check.h"
#include "stack/hops.h"
#include "stack/libre_private.h"
#include "stack/parse.h"
#include "stack/stack_private.h"

enum {
    /* Both count only while there is another hop to try. */
    CONNECT_DEADLINE_MS = 500,
    UDP_SILENCE_DEADLINE_MS = SIP_T2,

    ACK_DEADLINE_MS = 64 * SIP_T1,
    LATE_HEADERS_SIZE = 200, /* Via, and what the send handler adds */
};

struct sip_outgoing {
    struct le le; /* in the stack's `unsent` */
    struct sip_outgoing **owner;
    struct sip_stack *stack;
    char *method;
    char *target;
    struct mbuf *content;
    uint32_t sort_key;
    bool is_ack;
    bool opens_dialog;
    sip_send_h *sendh;
    sip_resp_h *responseh;
    void *arg;

    struct hops hops;
    size_t next_hop;
    struct sip_request *attempt; /* libre clears this when the attempt ends */
    struct mbuf *wire;           /* the attempt's whole message, until it is sent */
    enum sip_transp transport;
    struct tmr deadline;
    bool sent;
    bool answered;
    bool cancelled;
};

static int try_next_hop(struct sip_outgoing *request);

static void stop_waiting(struct sip_outgoing *request)
{
    list_unlink(&request->le);
    tmr_cancel(&request->deadline);
    request->wire = mem_deref(request->wire);
}

/* libre keeps a transaction alive through its first mem_deref(), to cancel it. The second one ends it. */
static void drop_attempt(struct sip_outgoing *request)
{
    struct sip_request *attempt = request->attempt;

    mem_deref(attempt);
    if (!request->is_ack)
        mem_deref(attempt);
    request->attempt = NULL;
}

static void outgoing_destroy(void *arg)
{
    struct sip_outgoing *request = arg;

    if (request->owner)
        *request->owner = NULL;
    stop_waiting(request);

    /* An INVITE that has not left must not ring later. Any other request is left to run its course. */
    if (!request->sent && request->method && strcmp(request->method, "INVITE") == 0)
        drop_attempt(request);
    mem_deref(request->attempt);
    mem_deref(request->method);
    mem_deref(request->target);
    mem_deref(request->content);
}

static void finish(struct sip_outgoing *request, int err, const struct sip_msg *response)
{
    if (request->owner)
        *request->owner = NULL;
    request->owner = NULL;
    stop_waiting(request);
    if (request->responseh && (err || response))
        request->responseh(err, response, request->arg);
    mem_deref(request);
}

static bool has_next_hop(const struct sip_outgoing *request)
{
    return request->next_hop < request->hops.count && !request->answered && !request->cancelled &&
           !request->stack->closing;
}

static void give_up_on_hop(struct sip_outgoing *request, int err)
{
    if (has_next_hop(request))
        err = try_next_hop(request);
    if (err)
        finish(request, err, NULL);
}

static void on_deadline(void *arg)
{
    struct sip_outgoing *request = arg;

    if (request->is_ack && request->sent) {
        finish(request, 0, NULL);
        return;
    }
    drop_attempt(request);
    give_up_on_hop(request, request->cancelled ? ECANCELED : ETIMEDOUT);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct sip_outgoing *request = arg;

    if (err || !response) {
        give_up_on_hop(request, err ? err : EPROTO);
        return;
    }
    request->answered = true;
    stop_waiting(request);
    if (request->opens_dialog && response->scode > 100 && response->scode < 300)
        (void)check_complete_for_dialog(response);

    if (response->scode >= 200)
        finish(request, 0, response);
    else if (request->responseh)
        request->responseh(0, response, request->arg);
}

static void await_sending(struct sip_outgoing *request)
{
    request->sent = false;
    if (!request->le.list)
        list_append(&request->stack->unsent, &request->le, request);
}

static int on_send(enum sip_transp transport, const struct sa *source, const struct sa *destination,
                   struct mbuf *message, void *arg)
{
    struct sip_outgoing *request = arg;

    /* libre comes here once for each address of a name. */
    await_sending(request);
    mem_deref(request->wire);
    request->wire = mem_ref(message);
    request->transport = transport;
    return request->sendh ? request->sendh(transport, source, destination, message, request->arg) : 0;
}

void sip_outgoing_note_sent(struct sip_stack *stack, const uint8_t *bytes)
{
    for (struct le *le = list_tail(&stack->unsent); le; le = le->prev) {
        struct sip_outgoing *request = le->data;

        if (!request->wire || request->wire->buf != bytes)
            continue;
        request->sent = true;
        stop_waiting(request);
        if (request->is_ack) {
            /* It is done, but libre is still using it. It stays listed, in case the stack closes first. */
            list_append(&stack->unsent, &request->le, request);
            tmr_start(&request->deadline, 0, on_deadline, request);
        } else if (request->transport == SIP_TRANSP_UDP && has_next_hop(request)) {
            tmr_start(&request->deadline, UDP_SILENCE_DEADLINE_MS, on_deadline, request);
        }
        return;
    }
}

void sip_outgoing_abort_unsent(struct sip_stack *stack)
{
    while (!list_isempty(&stack->unsent)) {
        struct sip_outgoing *request = list_ledata(list_head(&stack->unsent));

        finish(request, request->sent ? 0 : ECONNABORTED, NULL);
    }
}

static int try_hop(struct sip_outgoing *request, const struct hop *hop)
{
    const struct uri route = {
        .scheme = syntax_text("sip"),
        .host = syntax_text(hop->host),
        .port = hop->port,
        .params = syntax_text(hop->transport == SIP_TRANSP_UDP ? ";transport=udp"
                                                               : sip_transp_param(hop->transport)),
    };

    stop_waiting(request);
    await_sending(request);
    if (has_next_hop(request))
        tmr_start(&request->deadline, CONNECT_DEADLINE_MS, on_deadline, request);
    else if (request->is_ack)
        tmr_start(&request->deadline, ACK_DEADLINE_MS, on_deadline, request);

    return sip_request(&request->attempt, request->stack->sip, !request->is_ack, request->method, -1,
                       request->target, -1, &route, request->content, request->sort_key, on_send, on_response,
                       request);
}

static int try_next_hop(struct sip_outgoing *request)
{
    int err;

    do {
        err = try_hop(request, &request->hops.items[request->next_hop++]);
    } while (err && has_next_hop(request));
    return err;
}

static int choose_hops(struct sip_outgoing *request, const struct uri *route, const struct sip_msg *flow)
{
    const struct hop_question question = {
        .route = route,
        .target = request->target,
        .flow = flow,
        .hosts = request->stack->hosts,
        .message_size = strlen(request->target) + LATE_HEADERS_SIZE + request->content->end,
        .unanswered = request->is_ack,
    };

    return question.message_size > MAX_MESSAGE_SIZE ? EMSGSIZE : hops_choose(&request->hops, &question);
}

static int start(struct sip_outgoing **requestp, const struct sip_outgoing *wanted,
                 const struct sip_raw_request *raw, const struct uri *route)
{
    if (wanted->stack->closing)
        return ECONNABORTED;

    struct sip_outgoing *request = mem_zalloc(sizeof(*request), outgoing_destroy);
    if (!request)
        return ENOMEM;
    *request = *wanted;
    request->sort_key = raw->sort_key;
    request->is_ack = strcmp(raw->method, "ACK") == 0;
    request->content = mem_ref(raw->content);
    request->content->pos = 0;

    int err = str_dup(&request->method, raw->method);
    if (!err)
        err = str_dup(&request->target, raw->target);
    if (!err)
        err = choose_hops(request, route, raw->flow);
    if (!err)
        err = try_next_hop(request);

    if (err || (request->is_ack && request->sent)) {
        mem_deref(request);
    } else if (requestp) {
        request->owner = requestp;
        *requestp = request;
    }
    return err;
}

int sip_stack_send(struct sip_outgoing **requestp, struct sip_stack *stack, const struct sip_raw_request *raw,
                   sip_send_h *sendh, sip_resp_h *responseh, void *arg)
{
    const struct pl next_hop = syntax_text(raw->next_hop ? raw->next_hop : raw->target);
    struct uri route = {0};

    /* One that cannot be read leaves the flow. */
    (void)uri_decode(&route, &next_hop);
    return start(requestp,
                 &(struct sip_outgoing){.stack = stack, .sendh = sendh, .responseh = responseh, .arg = arg},
                 raw, &route);
}

/* Once for all hops, since it uses up a sequence number. */
static int compose(struct mbuf *content, const char *method, struct sip_dialog *dialog, uint32_t cseq,
                   const struct mbuf *tail)
{
    int err = mbuf_write_str(content, "Max-Forwards: 70\r\nUser-Agent: " SIP_SOFTWARE "\r\n");

    if (!err)
        err = sip_dialog_encode(content, dialog, cseq, method);
    if (!err)
        err = tail && tail->end > 0 ? mbuf_write_mem(content, tail->buf, tail->end)
                                    : mbuf_write_str(content, "Content-Length: 0\r\n\r\n");
    return err;
}

int sip_stack_request(struct sip_outgoing **requestp, struct sip_stack *stack, const char *method,
                      struct sip_dialog *dialog, uint32_t cseq, const struct sip_msg *flow,
                      const struct mbuf *tail, sip_send_h *sendh, sip_resp_h *responseh, void *arg)
{
    if (!dialog)
        return EINVAL;

    const struct sip_outgoing wanted = {.stack = stack,
                                        .opens_dialog =
                                            strcmp(method, "INVITE") == 0 && !sip_dialog_established(dialog),
                                        .sendh = sendh,
                                        .responseh = responseh,
                                        .arg = arg};
    const struct sip_raw_request raw = {.method = method,
                                        .target = sip_dialog_uri(dialog),
                                        .flow = flow,
                                        .content = mbuf_alloc(512 + (tail ? tail->end : 0)),
                                        .sort_key = sip_dialog_hash(dialog)};
    int err = raw.content ? compose(raw.content, method, dialog, cseq, tail) : ENOMEM;

    if (!err)
        err = start(requestp, &wanted, &raw, sip_dialog_route(dialog));
    mem_deref(raw.content);
    return err;
}

void sip_outgoing_cancel(struct sip_outgoing *request)
{
    if (!request || request->cancelled || request->is_ack)
        return;
    request->cancelled = true;
    sip_request_cancel(request->attempt);
    if (request->sent)
        tmr_cancel(&request->deadline);
    else
        tmr_start(&request->deadline, 0, on_deadline, request);
}
