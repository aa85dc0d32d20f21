/* The INVITE that opens a leg from outside, up to our final response. */
#include <errno.h>

#include "leg/private.h"

enum {
    /* How long a PRACK or the peer's preconditions may hold up an emergency call. */
    PATIENCE_MS = 3000,
};

static int send_provisional(struct leg *leg, uint16_t status, bool with_sdp)
{
    struct incoming_invite *incoming = &leg->incoming;
    struct mbuf *tail = mbuf_alloc(1024);
    struct mbuf *response = NULL;
    int err = tail ? mbuf_printf(tail, "%H%H", print_contact, leg, print_abilities, leg) : ENOMEM;

    if (!err && incoming->reliable)
        err = mbuf_printf(tail, "Require: 100rel%s\r\nRSeq: %u\r\n",
                          negotiation_preconditions_met(leg->negotiation) ? "" : ", precondition",
                          ++incoming->rseq);

    /* RFC 5009: an IMS network lets early media through only if it is told to. */
    if (!err && status == 183 && incoming->sent == PROGRESS_EARLY_MEDIA &&
        sip_msg_xhdr(leg->opening, "P-Early-Media"))
        err = mbuf_write_str(tail, "P-Early-Media: sendrecv\r\n");
    if (!err)
        err = leg_finish_message(leg, tail, with_sdp, NULL);
    if (!err)
        err = sip_treplyf(&incoming->held->transaction, &response, leg->agent->sip, leg->opening, true,
                          status, status_phrase(status), "%b", tail->buf, tail->end);
    if (!err && incoming->reliable) {
        incoming->rseq_unacknowledged = true;
        incoming->rseq_has_sdp = with_sdp;
        if (with_sdp)
            leg->offer = incoming->has_offer ? OFFER_SETTLED : OFFER_UNANSWERED;
        repeater_start(&incoming->provisional, leg, leg->opening, response, NULL);
    }
    mem_deref(response);
    mem_deref(tail);
    return err;
}

static int send_progress(struct leg *leg)
{
    struct incoming_invite *incoming = &leg->incoming;
    const bool sdp_owed = leg->offer == OFFER_UNSENT;
    const bool early_media =
        incoming->wanted == PROGRESS_EARLY_MEDIA && (incoming->has_offer || incoming->reliable);

    /* RFC 3261 §13.2.1: an offer goes in the first reliable response, and in no unreliable one. */
    const bool must_offer = !incoming->has_offer && incoming->reliable;
    incoming->sent = incoming->wanted;
    return send_provisional(leg, early_media ? 183 : 180, sdp_owed && (early_media || must_offer));
}

static int send_answer(struct leg *leg)
{
    struct incoming_invite *incoming = &leg->incoming;

    /* RFC 6337 §3.1.1: SDP that the peer has acknowledged is not sent again. */
    const bool with_sdp =
        leg->offer == OFFER_UNSENT || (incoming->rseq_unacknowledged && incoming->rseq_has_sdp);
    const int err =
        leg_send_2xx(leg, &incoming->held->transaction, leg->opening, with_sdp, &incoming->answer->extras);

    if (err)
        return err;
    if (leg->offer == OFFER_UNSENT)
        leg->offer = incoming->has_offer ? OFFER_SETTLED : OFFER_UNANSWERED;
    leg_establish(leg);
    return 0;
}

static void on_patience_over(void *arg)
{
    struct leg *leg = arg;

    leg->incoming.out_of_patience = true;
    incoming_advance(leg);
}

/* Sends whatever the owner wants and the protocol now allows. */
void incoming_advance(struct leg *leg)
{
    struct incoming_invite *incoming = &leg->incoming;
    int err = 0;

    if (leg->state != LEG_INCOMING)
        return;

    const bool unreserved = !negotiation_preconditions_met(leg->negotiation);
    const bool sdp_in_flight = incoming->rseq_unacknowledged && incoming->rseq_has_sdp; /* RFC 3262 §3 */
    if (!incoming->out_of_patience && (unreserved || (incoming->answer && sdp_in_flight))) {
        if (!tmr_isrunning(&incoming->patience))
            tmr_start(&incoming->patience, PATIENCE_MS, on_patience_over, leg);
        if (leg->offer == OFFER_UNSENT)
            err = send_provisional(leg, 183, true);
    } else if (incoming->answer) {
        err = send_answer(leg);
    } else if (incoming->wanted > incoming->sent && !incoming->rseq_unacknowledged) {
        err = send_progress(leg);
    }
    if (err)
        leg_end_soon(leg);
}

void leg_ring(struct leg *leg, bool early_media)
{
    leg->incoming.wanted = early_media ? PROGRESS_EARLY_MEDIA : MAX(leg->incoming.wanted, PROGRESS_RINGING);
    incoming_advance(leg);
}

int leg_answer(struct leg *leg, const struct leg_extras *extras)
{
    if (leg->state != LEG_INCOMING || leg->incoming.answer)
        return 0;

    const int err = extras_keep(&leg->incoming.answer, extras);
    incoming_advance(leg);
    return err;
}

static bool acknowledges_provisional(const struct leg *leg, const struct sip_msg *prack)
{
    struct pl rack;
    struct pl rseq;
    struct pl cseq;

    return leg->incoming.rseq_unacknowledged && header_first(&rack, prack, "RAck") &&
           re_regex(rack.p, rack.l, "[0-9]+[ \t]+[0-9]+", &rseq, NULL, &cseq) == 0 &&
           pl_u32(&rseq) == leg->incoming.rseq && pl_u32(&cseq) == leg->opening->cseq.num;
}

void incoming_receive_prack(struct leg *leg, const struct sip_msg *request, const struct body *body)
{
    const struct pl *sdp = sdp_of(body);
    bool with_sdp = false;

    if (!acknowledges_provisional(leg, request)) {
        leg_reply(leg, request, 481);
        return;
    }
    leg->incoming.rseq_unacknowledged = false;
    repeater_stop(&leg->incoming.provisional);

    if (leg->offer == OFFER_UNANSWERED) {
        (void)leg_take_answer(leg, request, body);
    } else if (sdp && leg->offer == OFFER_SETTLED) {
        /* RFC 3262 §3 allows only a 2xx here. To an offer that we cannot use, we repeat what stands. */
        (void)leg_take_offer(leg, request, sdp);
        with_sdp = true;
    }
    (void)leg_send_2xx(leg, NULL, request, with_sdp, NULL);
    incoming_advance(leg);
}

static void refuse(struct held_invite *held, uint16_t status)
{
    (void)sip_treplyf(&held->transaction, NULL, held->sip, held->message, false, status,
                      status_phrase(status), "%s" NO_BODY,
                      status == 488 ? "Warning: 305 ng112 \"Offer PCMA, PCMU, AMR or AMR-WB over RTP/AVP; on "
                                      "a WebSocket, WebRTC\"\r\n"
                                    : "");
}

void incoming_refuse(struct leg *leg, uint16_t status)
{
    refuse(leg->incoming.held, status);
}

void leg_refuse_unadopted(struct held_invite *held, int err)
{
    refuse(held, err == ENOTSUP ? 488 : err == EBADMSG ? 400 : 503);
}

void incoming_stop(struct incoming_invite *incoming)
{
    repeater_stop(&incoming->provisional);
    tmr_cancel(&incoming->patience);
    incoming->answer = mem_deref(incoming->answer);
}

static void on_cancel(void *leg)
{
    incoming_refuse(leg, 487);
    leg_end(leg, LEG_CANCELLED, 0);
}

static int open_session(struct leg *leg, const struct body *body)
{
    const struct sip_msg *invite = leg->opening;
    const struct pl *sdp = sdp_of(body);

    /* Preconditions that are merely supported would only slow the call down. */
    const bool preconditions = header_has(invite, "Require", "precondition");
    if (preconditions)
        negotiation_use_preconditions(leg->negotiation);
    leg->incoming.reliable = preconditions || header_has(invite, "Require", "100rel");
    leg->incoming.rseq = rand_u16();
    leg->offer = OFFER_UNSENT;

    /* No call is refused over a broken body: what is not SDP counts as no offer. */
    const int err = sdp ? negotiation_take_offer(leg->negotiation, sdp, &invite->src) : EBADMSG;
    leg->incoming.has_offer = err != EBADMSG;
    return leg->incoming.has_offer ? err : negotiation_make_offer(leg->negotiation, &invite->src);
}

int leg_adopt(struct leg **legp, struct agent *agent, struct held_invite *held, const struct body *body,
              bool takes_video, const struct info_package *package, const struct leg_handlers *handlers,
              void *arg)
{
    const struct sip_msg *invite = held->message;
    struct sip_dialog *dialog = NULL;
    struct leg *leg = NULL;
    int err = sip_dialog_accept(&dialog, invite);

    if (!err)
        err = leg_alloc(&leg, agent, dialog, &invite->dst, sa_af(&invite->dst));
    mem_deref(dialog);
    if (err)
        return err == ENOMEM ? ENOMEM : EBADMSG;
    leg->state = LEG_INCOMING;
    leg->opening = mem_ref((void *)invite);
    leg->contact_address = invite->dst;
    leg->contact_transport = invite->tp;
    leg->package = package;
    info_note_packages(leg, invite);

    leg->incoming.held = mem_ref(held);

    if (takes_video)
        negotiation_allow_video(leg->negotiation, NULL);
    err = open_session(leg, body);
    if (err) {
        mem_deref(leg);
        return err;
    }
    held->cancelh = on_cancel;
    held->arg = leg;
    leg->handlers = handlers;
    leg->arg = arg;
    *legp = leg;
    incoming_advance(leg);
    return 0;
}

int leg_accept(struct leg **legp, struct agent *agent, const struct sip_msg *invite, const struct body *body,
               const struct info_package *package, const struct leg_handlers *handlers, void *arg)
{
    struct held_invite *held = NULL;
    int err = held_invite_alloc(&held, agent->stack, invite);

    if (err)
        return err;
    err = leg_adopt(legp, agent, held, body, false, package, handlers, arg);
    if (err)
        leg_refuse_unadopted(held, err);
    mem_deref(held);
    return err;
}
