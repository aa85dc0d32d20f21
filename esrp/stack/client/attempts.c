/*
 * A silent target stays in the race while the next one is tried, since it may only be slow. The first to
 * respond has the request, and the others are abandoned.
 */
#include "stack/client/attempts.h"

#include <errno.h>

#include "stack/check.h"

enum {
    /* These count only while there is another target to try. */
    TCP_CONNECT_DEADLINE_MS = 500,
    SILENCE_DEADLINE_MS = SIP_T1 + 100, /* a datagram is repeated once */
    SILENCE_IN_DIALOG_DEADLINE_MS = SIP_T2,
};

static void go_on(struct sip_outgoing *request);

static void destroy_attempt(void *arg)
{
    struct attempt *attempt = arg;

    list_unlink(&attempt->le);
    if (attempt->request->composed_for == attempt)
        attempt->request->composed_for = NULL;
    if (attempt->transaction)
        client_transaction_abandon(attempt->transaction);
}

void attempts_drop(struct sip_outgoing *request, const struct attempt *kept, bool only_unsent)
{
    for (struct le *le = list_head(&request->attempts); le;) {
        struct attempt *attempt = le->data;

        le = le->next;
        if (attempt != kept && !(only_unsent && client_transaction_is_sent(attempt->transaction)))
            mem_deref(attempt);
    }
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
    attempts_drop(request, attempt, true);
    if (attempt != request->composed_for || !may_try_another(request))
        return;
    tmr_start(&request->deadline, request->has_flow ? SILENCE_IN_DIALOG_DEADLINE_MS : SILENCE_DEADLINE_MS,
              on_deadline, request);
}

static void on_sent(void *arg)
{
    struct attempt *attempt = arg;

    if (outgoing_is(attempt->request, "ACK"))
        outgoing_finish(attempt->request, 0, NULL);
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
        outgoing_finish(request, 0, response);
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
    attempts_drop(request, attempt, false);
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
        outgoing_finish(request, 0, response);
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

bool attempts_try_next(struct sip_outgoing *request)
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
        if (!err && outgoing_is(request, "ACK") &&
            client_transaction_is_sent(request->composed_for->transaction)) {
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
    if (attempts_try_next(request))
        outgoing_finish(request, request->overloaded ? 0 : request->failure, request->overloaded);
}

void attempts_on_looked_up(int err, void *request)
{
    note_failure(request, err);
    go_on(request);
}
