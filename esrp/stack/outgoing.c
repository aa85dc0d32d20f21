/*
 * A silent target stays in the race while the next one is tried, since it may only be slow. The first to
 * respond has the request, and the others are abandoned.
 */
#include "stack/outgoing.h"

#include <errno.h>
#include <string.h>

#include "stack/candidates.h"
#include "stack/check.h"
#include "stack/parse.h"
#include "stack/stack_private.h"
#include "stack/transaction.h"

enum {
    /* These count only while there is another target to try. */
    TCP_CONNECT_DEADLINE_MS = 500,
    SILENCE_DEADLINE_MS = SIP_T1 + 100, /* a datagram is repeated once */
    SILENCE_IN_DIALOG_DEADLINE_MS = SIP_T2,

    LATE_HEADERS_SIZE = 200, /* Via, and what the send handler adds */
};

struct sip_outgoing {
    struct le le;
    struct sip_outgoing **owner;
    struct sender sender;
    char *method;
    char *uri;
    struct mbuf *content;
    bool has_flow;

    struct candidates *candidates;
    struct list attempts;
    struct attempt *composed_for; /* the attempt that the send handler saw last, while that lasts */
    struct tmr deadline;
    int failure;
    struct sip_msg *overloaded; /* a 503, in case no other server does better */
    bool answered;
    bool cancelled;
    bool finished;
};

struct attempt {
    struct le le;
    struct sip_outgoing *request;
    const struct target *target;
    struct client_transaction *transaction; /* NULL once that has ended */
    bool shared_connection;                 /* one that stood before */
};

static void go_on(struct sip_outgoing *request);

static bool is(const struct sip_outgoing *request, const char *method)
{
    return str_cmp(request->method, method) == 0;
}

static void destroy_attempt(void *arg)
{
    struct attempt *attempt = arg;

    list_unlink(&attempt->le);
    if (attempt->request->composed_for == attempt)
        attempt->request->composed_for = NULL;
    if (attempt->transaction)
        client_transaction_abandon(attempt->transaction);
}

/* `kept` may be NULL. */
static void drop_attempts(struct sip_outgoing *request, const struct attempt *kept, bool only_unsent)
{
    for (struct le *le = list_head(&request->attempts); le;) {
        struct attempt *attempt = le->data;

        le = le->next;
        if (attempt != kept && !(only_unsent && client_transaction_is_sent(attempt->transaction)))
            mem_deref(attempt);
    }
}

static void stop(struct sip_outgoing *request)
{
    if (request->owner)
        *request->owner = NULL;
    request->owner = NULL;
    request->finished = true;
    list_unlink(&request->le);
    tmr_cancel(&request->deadline);
    drop_attempts(request, NULL, false);
    request->candidates = mem_deref(request->candidates);
}

static void destroy(void *arg)
{
    struct sip_outgoing *request = arg;

    /* An INVITE that is let go must not ring on. Any other request is left to run its course. */
    if (!request->finished && !is(request, "INVITE")) {
        if (request->owner)
            *request->owner = NULL;
        request->owner = NULL;
        request->sender = (struct sender){.stack = request->sender.stack};
        mem_ref(request);
        return;
    }
    stop(request);
    mem_deref(request->method);
    mem_deref(request->uri);
    mem_deref(request->content);
    mem_deref(request->overloaded);
}

static void finish(struct sip_outgoing *request, int err, const struct sip_msg *response)
{
    stop(request);
    if (request->sender.responseh && (err || response))
        request->sender.responseh(err, response, request->sender.arg);
    mem_deref(request);
}

/* A refused certificate is what the operator most needs to hear of. */
static void note_failure(struct sip_outgoing *request, int err)
{
    if (err && request->failure != EAUTH)
        request->failure = err;
}

static bool may_try_another(const struct sip_outgoing *request)
{
    return !request->answered && !request->cancelled && candidates_remain(request->candidates);
}

static void on_deadline(void *arg)
{
    struct sip_outgoing *request = arg;

    if (request->composed_for)
        candidates_note(request->candidates, request->composed_for->target, TARGET_SILENT);
    go_on(request);
}

static void note_sent(struct attempt *attempt)
{
    struct sip_outgoing *request = attempt->request;

    candidates_note(request->candidates, attempt->target, TARGET_REACHED);
    drop_attempts(request, attempt, true);
    if (attempt != request->composed_for || !may_try_another(request))
        return;
    tmr_start(&request->deadline, request->has_flow ? SILENCE_IN_DIALOG_DEADLINE_MS : SILENCE_DEADLINE_MS,
              on_deadline, request);
}

static void on_sent(void *arg)
{
    struct attempt *attempt = arg;

    if (is(attempt->request, "ACK"))
        finish(attempt->request, 0, NULL);
    else
        note_sent(attempt);
}

static void on_failed(struct attempt *attempt, int err)
{
    struct sip_outgoing *request = attempt->request;
    const bool was_newest = attempt == request->composed_for;

    /* The peer may have closed an idle connection just as we used it. */
    candidates_note(request->candidates, attempt->target,
                    attempt->shared_connection && err == ECONNRESET ? TARGET_DESERVES_RETRY : TARGET_FAILED);
    note_failure(request, err);
    mem_deref(attempt);
    if (was_newest || list_isempty(&request->attempts))
        go_on(request);
}

/* Returns whether another server is tried. */
static bool passes_over_503(struct attempt *attempt, const struct sip_msg *response)
{
    struct sip_outgoing *request = attempt->request;

    candidates_note(request->candidates, attempt->target, TARGET_OVERLOADED);
    request->answered = false;
    if (!may_try_another(request) && list_count(&request->attempts) == 1)
        return false;
    mem_deref(request->overloaded);
    request->overloaded = mem_ref((void *)response);

    /* If it is the late word of an earlier server, the newest keeps its time. */
    const bool is_late = request->composed_for && request->composed_for != attempt;
    mem_deref(attempt);
    if (!may_try_another(request) && !is_late)
        finish(request, 0, response);
    else if (!is_late)
        go_on(request);
    return true;
}

/* The send handler may keep what it was told, so it must have heard last of the target that won. */
static void remind_sender(const struct sender *sender, const struct sip_channel *channel)
{
    struct mbuf *unused = sender->sendh ? mbuf_alloc(256) : NULL;

    if (unused)
        (void)sender->sendh(channel->transport, &channel->source, &channel->destination, unused, sender->arg);
    mem_deref(unused);
}

static void settle_on(struct attempt *attempt, const struct sip_channel *channel)
{
    struct sip_outgoing *request = attempt->request;

    if (attempt != request->composed_for)
        remind_sender(&request->sender, channel);
    request->composed_for = attempt;
    request->answered = true;
    request->overloaded = mem_deref(request->overloaded);
    tmr_cancel(&request->deadline);
    drop_attempts(request, attempt, false);
    candidates_note(request->candidates, attempt->target, TARGET_RESPONDED);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct attempt *attempt = arg;
    struct sip_outgoing *request = attempt->request;
    const struct sip_channel *channel = client_transaction_channel(attempt->transaction);

    if (err || response->scode >= 200)
        attempt->transaction = NULL;
    if (err) {
        on_failed(attempt, err);
        return;
    }
    if (response->scode == 503 && passes_over_503(attempt, response))
        return;
    if (!request->answered)
        settle_on(attempt, channel);
    if (request->sender.opens_dialog && response->scode > 100 && response->scode < 300)
        (void)check_complete_for_dialog(response);

    if (response->scode >= 200)
        finish(request, 0, response);
    else if (request->sender.responseh)
        request->sender.responseh(0, response, request->sender.arg);
}

static int try_target(struct sip_outgoing *request, const struct target *target)
{
    static const struct client_handlers handlers = {.sent = on_sent, .responded = on_response};
    const struct client_request message = {request->method, request->uri, request->content,
                                           request->sender.sendh, request->sender.arg};
    struct attempt *attempt = mem_zalloc(sizeof(*attempt), destroy_attempt);

    if (!attempt)
        return ENOMEM;
    *attempt = (struct attempt){.request = request, .target = target};
    list_append(&request->attempts, &attempt->le, attempt);
    request->composed_for = attempt;

    const int err = client_transaction_start(&attempt->transaction, request->sender.stack, target, &message,
                                             &handlers, attempt);
    if (err) {
        mem_deref(attempt);
    } else if (client_transaction_is_sent(attempt->transaction)) {
        attempt->shared_connection = target->transport == SIP_TRANSP_TLS;
        note_sent(attempt);
    } else if (may_try_another(request)) {
        tmr_start(&request->deadline,
                  target->transport == SIP_TRANSP_TCP ? TCP_CONNECT_DEADLINE_MS : SILENCE_DEADLINE_MS,
                  on_deadline, request);
    }
    return err;
}

/* Returns whether the request is over: no target is left, or it is an ACK that has gone. */
static bool try_next(struct sip_outgoing *request)
{
    tmr_cancel(&request->deadline);
    while (may_try_another(request)) {
        const struct target *target = NULL;
        int err = candidates_next(&target, request->candidates);

        if (err == EINPROGRESS)
            return false;
        if (err == ENOENT)
            break;
        if (!err)
            err = try_target(request, target);
        if (!err && is(request, "ACK") && client_transaction_is_sent(request->composed_for->transaction)) {
            request->failure = 0;
            return true;
        }
        if (!err)
            return false;
        note_failure(request, err);
    }
    return list_isempty(&request->attempts);
}

static void go_on(struct sip_outgoing *request)
{
    if (try_next(request))
        finish(request, request->overloaded ? 0 : request->failure, request->overloaded);
}

static void on_looked_up(int err, void *request)
{
    note_failure(request, err);
    go_on(request);
}

static int list_candidates(struct sip_outgoing *request, const struct sip_raw_request *raw,
                           const struct uri *route)
{
    struct sip_stack *stack = request->sender.stack;
    const struct candidates_options options = {
        .question = {.route = route,
                     .target = raw->target,
                     .flow = raw->flow,
                     .hosts = stack->hosts,
                     .tls = sip_tls_options(stack->tls),
                     .unanswered = is(request, "ACK")},
        .message_size = strlen(raw->target) + LATE_HEADERS_SIZE + raw->content->end,
        .sort_key = raw->sort_key,
        .readyh = on_looked_up,
        .arg = request,
    };

    return options.message_size > MAX_MESSAGE_SIZE ? EMSGSIZE
                                                   : candidates_alloc(&request->candidates, stack, &options);
}

int outgoing_start(struct sip_outgoing **requestp, const struct sender *sender,
                   const struct sip_raw_request *raw, const struct uri *route)
{
    if (sender->stack->closing)
        return ECONNABORTED;

    struct sip_outgoing *request = mem_zalloc(sizeof(*request), destroy);
    if (!request)
        return ENOMEM;
    *request = (struct sip_outgoing){.sender = *sender,
                                     .content = mem_ref(raw->content),
                                     .has_flow = raw->flow != NULL,
                                     .failure = EHOSTUNREACH};
    list_append(&sender->stack->requests, &request->le, request);

    int err = str_dup(&request->method, raw->method);
    if (!err)
        err = str_dup(&request->uri, raw->target);
    if (!err)
        err = list_candidates(request, raw, route);

    if (err || try_next(request)) {
        err = err ? err : request->failure;
        request->finished = true;
        mem_deref(request);
    } else if (requestp) {
        request->owner = requestp;
        *requestp = request;
    }
    return err;
}

static void end_as_cancelled(void *request)
{
    finish(request, ECANCELED, NULL);
}

void sip_outgoing_cancel(struct sip_outgoing *request)
{
    if (!request || request->cancelled || request->finished || is(request, "ACK"))
        return;
    request->cancelled = true;
    tmr_cancel(&request->deadline);
    drop_attempts(request, NULL, true);
    for (struct le *le = list_head(&request->attempts); le; le = le->next)
        client_transaction_cancel(((struct attempt *)le->data)->transaction);
    if (list_isempty(&request->attempts)) {
        request->candidates = mem_deref(request->candidates);
        tmr_start(&request->deadline, 0, end_as_cancelled, request);
    }
}

void outgoing_abort_all(struct sip_stack *stack)
{
    while (!list_isempty(&stack->requests))
        finish(list_head(&stack->requests)->data, ECONNABORTED, NULL);
}
