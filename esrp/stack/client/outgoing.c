/* The life of a request, from its start to the last call of its handler. */
#include <errno.h>
#include <string.h>

#include "stack/client/attempts.h"
#include "stack/parse.h"
#include "stack/stack_private.h"

enum {
    LATE_HEADERS_SIZE = 200, /* Via, and what the send handler adds */
};

static void stop(struct sip_outgoing *request)
{
    if (request->owner)
        *request->owner = NULL;
    request->owner = NULL;
    request->finished = true;
    list_unlink(&request->le);
    tmr_cancel(&request->deadline);
    attempts_drop(request, NULL, false);
    request->candidates = mem_deref(request->candidates);
}

static void destroy(void *arg)
{
    struct sip_outgoing *request = arg;

    /* An INVITE that is let go must not ring on. Any other request is left to run its course. */
    if (!request->finished && !outgoing_is(request, "INVITE")) {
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

void outgoing_finish(struct sip_outgoing *request, int err, const struct sip_msg *response)
{
    stop(request);
    if (request->sender.responseh && (err || response))
        request->sender.responseh(err, response, request->sender.arg);
    mem_deref(request);
}

static int list_candidates(struct sip_outgoing *request, const struct sip_raw_request *raw,
                           const struct uri *route)
{
    struct sip_stack *stack = request->sender.stack;
    const struct candidates_options options = {
        .question = {.route = route,
                     .target = raw->target,
                     .flow = raw->flow,
                     .keeps_to_flow = stack->keeps_to_flows,
                     .hosts = stack->hosts,
                     .tls = sip_tls_options(stack->tls),
                     .unanswered = outgoing_is(request, "ACK")},
        .message_size = strlen(raw->target) + LATE_HEADERS_SIZE + raw->content->end,
        .sort_key = raw->sort_key,
        .readyh = attempts_on_looked_up,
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

    if (err || attempts_try_next(request)) {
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
    outgoing_finish(request, ECANCELED, NULL);
}

void sip_outgoing_cancel(struct sip_outgoing *request)
{
    if (!request || request->cancelled || request->finished || outgoing_is(request, "ACK"))
        return;
    request->cancelled = true;
    tmr_cancel(&request->deadline);
    attempts_drop(request, NULL, true);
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
        outgoing_finish(list_head(&stack->requests)->data, ECONNABORTED, NULL);
}
