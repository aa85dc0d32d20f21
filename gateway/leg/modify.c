/* The peer's re-INVITE and UPDATE, our 2xx, and its ACK. */
#include <errno.h>

#include "base/log.h"
#include "leg/private.h"

static bool is_invite(const struct sip_msg *request)
{
    return pl_strcmp(&request->met, "INVITE") == 0;
}

/* Returns the status for the request that made the offer. */
uint16_t leg_take_offer(struct leg *leg, const struct sip_msg *request, const struct pl *sdp)
{
    const int err = negotiation_take_offer(leg->negotiation, sdp, &request->src);

    if (err == EBADMSG || err == ENOTSUP)
        return 488;
    return err ? 500 : 200;
}

/* Our offer is done with either way; without a usable answer the media stays as it was. */
int leg_take_answer(struct leg *leg, const struct sip_msg *message, const struct body *body)
{
    const struct pl *sdp = sdp_of(body);
    const int err = sdp ? negotiation_take_answer(leg->negotiation, sdp, &message->src) : EBADMSG;

    if (err == ENOTSUP)
        log_warning(NULL, "an answer from %j has no audio that we can use", &message->src);
    if (!err || leg->state != LEG_OUTGOING)
        leg->offer = OFFER_SETTLED;
    return err;
}

static void on_no_ack(struct leg *leg)
{
    leg->offer = OFFER_SETTLED;
    liveness_peer_unresponsive(leg);
}

int leg_send_2xx(struct leg *leg, struct sip_strans **transactionp, const struct sip_msg *request,
                 bool with_sdp, const struct leg_extras *extras)
{
    const bool refreshes =
        is_invite(request) || (leg->state == LEG_ESTABLISHED && pl_strcmp(&request->met, "UPDATE") == 0);
    struct mbuf *tail = mbuf_alloc(1024);
    struct mbuf *response = NULL;
    int err = tail ? mbuf_printf(tail, "%H%H", print_contact, leg, print_abilities, leg) : ENOMEM;

    if (!err && refreshes)
        err = session_timer_grant(leg, request, tail);
    if (!err)
        err = leg_finish_message(leg, tail, with_sdp, extras);
    if (!err)
        err = sip_treplyf(transactionp, &response, leg->agent->sip, request, true, 200, status_phrase(200),
                          "%b", tail->buf, tail->end);
    if (!err && is_invite(request))
        repeater_start(&leg->final, leg, request, response, on_no_ack);
    response_release(response);
    mem_deref(tail);
    return err;
}

/* RFC 3261 §14.2 and RFC 3311 §5.2. */
static uint16_t negotiate(struct leg *leg, const struct sip_msg *request, const struct pl *sdp)
{
    if (!is_invite(request) && !sdp)
        return 200;
    if (leg->offer == OFFER_UNANSWERED || (is_invite(request) && leg->state == LEG_OUTGOING))
        return 491;
    if (leg->offer == OFFER_UNSENT || (is_invite(request) && leg->state == LEG_INCOMING))
        return 500;
    if (sdp)
        return leg_take_offer(leg, request, sdp);
    if (negotiation_make_offer(leg->negotiation, &request->src) != 0)
        return 500;
    leg->offer = OFFER_UNANSWERED;
    return 200;
}

void leg_receive_modification(struct leg *leg, const struct sip_msg *request, const struct body *body)
{
    const struct pl *sdp = sdp_of(body);
    const uint16_t status = negotiate(leg, request, sdp);

    if (status == 200) {
        (void)sip_dialog_update(leg->dialog, request);
        info_note_packages(leg, request);
        if (leg_send_2xx(leg, NULL, request, sdp || is_invite(request), NULL) != 0)
            leg->offer = leg->state == LEG_ESTABLISHED ? OFFER_SETTLED : leg->offer;
        incoming_advance(leg);
    } else {
        leg_reply(leg, request, status);
    }

    /* A new location is worth having even where the offer beside it was not. */
    if (leg->handlers->updated)
        leg->handlers->updated(request, body, leg->arg);
}

void leg_receive_ack(struct leg *leg, const struct sip_msg *request, const struct body *body)
{
    if (!leg->final.request || request->cseq.num != leg->final.request->cseq.num)
        return;
    mbuf_reset(leg->final.response); /* its transaction keeps it for 32 s, and never sends a 2xx again */
    repeater_stop(&leg->final);
    if (!leg->handlers)
        leg_hang_up(leg, LEG_HUNG_UP);
    else if (leg->offer == OFFER_UNANSWERED && !leg->session_timer.reinviting)
        (void)leg_take_answer(leg, request, body);
}
