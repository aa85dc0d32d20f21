/* The INVITE with which we open a leg, and its responses. */
#include <errno.h>
#include <string.h>

#include "leg/private.h"

static bool is_from_current_fork(const struct leg *leg, const struct sip_msg *response)
{
    return sip_dialog_established(leg->dialog) && sip_dialog_cmp(leg->dialog, response);
}

/* We follow the fork that spoke last. */
static int follow_dialog(struct leg *leg, const struct sip_msg *response)
{
    const bool same_fork = is_from_current_fork(leg, response);
    struct sip_dialog *dialog = NULL;

    /* A fresh fork takes the route set anew (RFC 3261 §13.2.2.4), but would forget the CSeq that a PRACK
     * used. */
    if (same_fork && leg->outgoing.dialog_used) {
        (void)sip_dialog_update(leg->dialog, response);
    } else {
        const int err = sip_dialog_fork(&dialog, leg->outgoing.template, response);

        if (err)
            return same_fork ? 0 : err;
        mem_deref(leg->dialog);
        leg->dialog = dialog;
        leg->outgoing.dialog_used = false;
        leg->outgoing.rseq = 0;
    }
    mem_deref(leg->opening);
    leg->opening = mem_ref((void *)response);
    info_note_packages(leg, response);
    return 0;
}

/* Returns false for a reliable response that is a repeat or out of order (RFC 3262 §4). */
static bool acknowledge_if_reliable(struct leg *leg, const struct sip_msg *response)
{
    struct pl value;

    if (!header_has(response, "Require", "100rel") || !header_first(&value, response, "RSeq"))
        return true;

    const uint32_t rseq = pl_u32(&value);
    if (leg->outgoing.dialog_used && rseq != leg->outgoing.rseq + 1)
        return false;
    leg->outgoing.rseq = rseq;
    leg->outgoing.dialog_used = true;

    struct mbuf *tail = mbuf_alloc(64);
    if (tail && mbuf_printf(tail, "RAck: %u %u INVITE\r\n", rseq, response->cseq.num) == 0 &&
        leg_finish_message(leg, tail, false, NULL) == 0)
        (void)sip_stack_request(NULL, leg->agent->stack, "PRACK", leg->dialog, 0, response, tail, NULL, NULL,
                                NULL);
    mem_deref(tail);
    return true;
}

static void receive_provisional(struct leg *leg, const struct sip_msg *response, const struct body *body)
{
    const bool in_dialog = response->scode > 100 && follow_dialog(leg, response) == 0;

    if ((in_dialog && !acknowledge_if_reliable(leg, response)) || !leg->handlers)
        return;

    const bool early_media = sdp_of(body) && leg_take_answer(leg, response, body) == 0;
    if (leg->handlers->progress)
        leg->handlers->progress(response->scode, early_media, leg->arg);
}

static void receive_2xx(struct leg *leg, const struct sip_msg *response, const struct body *body)
{
    if (follow_dialog(leg, response) != 0) {
        leg_end(leg, LEG_UNREACHABLE, 0);
        return;
    }
    (void)leg_send_bare(NULL, leg, leg->dialog, "ACK", response->cseq.num, NULL);

    /* Either it crossed our CANCEL, or there is no audio to be had. */
    const bool answered_early = leg->offer == OFFER_SETTLED && !sdp_of(body);
    if (!leg->handlers || (!answered_early && leg_take_answer(leg, response, body) != 0)) {
        leg_hang_up(leg, LEG_UNREACHABLE);
        return;
    }
    leg_establish(leg);
    session_timer_adopt(leg, response);
    if (leg->handlers->answered)
        leg->handlers->answered(body, leg->arg);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct leg *leg = arg;
    struct body *body = NULL;

    if (leg->state != LEG_OUTGOING)
        return;
    if (err || body_decode(&body, response) != 0)
        leg_end(leg, LEG_UNREACHABLE, 0);
    else if (response->scode < 200)
        receive_provisional(leg, response, body);
    else if (response->scode < 300)
        receive_2xx(leg, response, body);
    else
        leg_end(leg, LEG_REFUSED, response->scode);
    mem_deref(body);
}

/* RFC 3261 §13.2.2.4: a repeated 2xx means that our ACK was lost; one from a second fork is hung up on. */
void outgoing_receive_stray_2xx(struct leg *leg, const struct sip_msg *response)
{
    struct sip_dialog *fork = NULL;

    if (is_from_current_fork(leg, response)) {
        (void)leg_send_bare(NULL, leg, leg->dialog, "ACK", response->cseq.num, NULL);
    } else if (leg->placed_by_us && sip_dialog_fork(&fork, leg->outgoing.template, response) == 0) {
        (void)leg_send_bare(NULL, leg, fork, "ACK", response->cseq.num, NULL);
        (void)leg_send_bare(NULL, leg, fork, "BYE", 0, NULL);
        mem_deref(fork);
    }
}

/* Only now is it known by which transport and address the INVITE leaves. */
static int add_contact(enum sip_transp transport, const struct sa *source, const struct sa *destination,
                       struct mbuf *message, void *arg)
{
    struct leg *leg = arg;

    (void)destination;
    leg->contact_address = *source;
    leg->contact_transport = transport;
    return mbuf_printf(message, "%H", print_contact, leg);
}

static int send_invite(struct leg *leg, const struct leg_extras *extras)
{
    struct mbuf *tail = mbuf_alloc(1024);
    int err = tail ? negotiation_make_offer(leg->negotiation, NULL) : ENOMEM;

    if (!err)
        err = mbuf_printf(tail, "%H", print_abilities, leg);
    if (!err)
        err = leg_finish_message(leg, tail, true, extras);
    if (!err)
        err = sip_stack_request(&leg->outgoing.request, leg->agent->stack, "INVITE", leg->dialog, 0, NULL,
                                tail, add_contact, on_response, leg);
    mem_deref(tail);
    return err;
}

int leg_connect(struct leg **legp, struct agent *agent, const struct leg_invitation *invitation,
                const struct leg_handlers *handlers, void *arg)
{
    const char *route[] = {invitation->next_hop};
    const bool to_ipv6 =
        strchr(invitation->next_hop ? invitation->next_hop : invitation->target, '[') != NULL;
    struct sip_dialog *dialog = NULL;
    struct leg *leg = NULL;
    int err = sip_dialog_alloc(&dialog, invitation->target, invitation->target, invitation->from_name,
                               invitation->from_uri, route, invitation->next_hop ? 1 : 0);

    if (!err)
        err = leg_alloc(&leg, agent, dialog, NULL, to_ipv6 ? AF_INET6 : AF_INET);
    if (err) {
        mem_deref(dialog);
        return err;
    }
    leg->state = LEG_OUTGOING;
    leg->placed_by_us = true;
    leg->offer = OFFER_UNANSWERED;
    leg->outgoing.template = dialog;
    leg->package = invitation->package;

    err = send_invite(leg, &invitation->extras);
    if (err) {
        mem_deref(leg);
        return err;
    }
    leg->handlers = handlers;
    leg->arg = arg;
    *legp = leg;
    return 0;
}
