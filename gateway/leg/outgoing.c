/* The INVITE with which we open a leg, and its responses. */
#include <errno.h>
#include <string.h>

#include "leg/private.h"

enum {
    MAX_FORKS = 16,
};

/* One of the phones that our INVITE has reached. */
struct fork {
    struct le le;
    struct sip_dialog *dialog;
    struct body *answer; /* its latest with SDP */
    bool acknowledged;   /* with a PRACK, of `rseq` */
    uint32_t rseq;
};

static bool is_from_current_fork(const struct leg *leg, const struct sip_msg *response)
{
    return sip_dialog_established(leg->dialog) && sip_dialog_cmp(leg->dialog, response);
}

static void destroy_fork(void *arg)
{
    struct fork *fork = arg;

    list_unlink(&fork->le);
    mem_deref(fork->dialog);
    mem_deref(fork->answer);
}

static bool is_fork_of(struct le *le, void *response)
{
    const struct fork *fork = le->data;

    return sip_dialog_cmp(fork->dialog, response);
}

/* NULL if the response makes no dialog. */
static struct fork *fork_for(struct outgoing_invite *outgoing, const struct sip_msg *response)
{
    struct fork *fork = list_ledata(list_apply(&outgoing->forks, true, is_fork_of, (void *)response));
    struct sip_dialog *dialog = NULL;

    /* A fresh dialog takes the route set anew (RFC 3261 §13.2.2.4), but would forget the CSeq of a PRACK. */
    if (fork && fork->acknowledged) {
        (void)sip_dialog_update(fork->dialog, response);
        return fork;
    }
    if (sip_dialog_fork(&dialog, outgoing->template, response) != 0)
        return fork;
    if (!fork && (fork = mem_zalloc(sizeof(*fork), destroy_fork))) {
        if (list_count(&outgoing->forks) == MAX_FORKS) {
            outgoing->media_fork = NULL;
            mem_deref(list_head(&outgoing->forks)->data);
        }
        list_append(&outgoing->forks, &fork->le, fork);
    }
    if (fork) {
        mem_deref(fork->dialog);
        fork->dialog = mem_ref(dialog);
    }
    mem_deref(dialog);
    return fork;
}

/* The leg follows the fork that spoke last. */
static struct fork *follow_fork(struct leg *leg, const struct sip_msg *response, struct body *body)
{
    struct fork *fork = fork_for(&leg->outgoing, response);

    if (!fork)
        return NULL;
    if (sdp_of(body)) {
        mem_deref(fork->answer);
        fork->answer = mem_ref(body);
    }
    mem_deref(leg->dialog);
    leg->dialog = mem_ref(fork->dialog);
    mem_deref(leg->opening);
    leg->opening = mem_ref((void *)response);
    info_note_packages(leg, response);
    return fork;
}

/* Returns false for a reliable response that is a repeat or out of order (RFC 3262 §4). */
static bool acknowledge_if_reliable(struct leg *leg, struct fork *fork, const struct sip_msg *response)
{
    struct pl value;

    if (!header_has(response, "Require", "100rel") || !header_first(&value, response, "RSeq"))
        return true;
    if (fork->acknowledged && pl_u32(&value) != fork->rseq + 1)
        return false;
    fork->rseq = pl_u32(&value);
    fork->acknowledged = true;

    struct mbuf *tail = mbuf_alloc(64);
    if (tail && mbuf_printf(tail, "RAck: %u %u INVITE\r\n", fork->rseq, response->cseq.num) == 0 &&
        leg_finish_message(leg, tail, false, NULL) == 0)
        (void)sip_stack_request(NULL, leg->agent->stack, "PRACK", fork->dialog, 0, response, tail, NULL, NULL,
                                NULL);
    mem_deref(tail);
    return true;
}

static void receive_provisional(struct leg *leg, const struct sip_msg *response, struct body *body)
{
    struct fork *fork = response->scode > 100 ? follow_fork(leg, response, body) : NULL;

    if ((fork && !acknowledge_if_reliable(leg, fork, response)) || !leg->handlers)
        return;

    const bool early_media = sdp_of(body) && leg_take_answer(leg, response, body) == 0;
    if (early_media)
        leg->outgoing.media_fork = fork;
    if (leg->handlers->progress)
        leg->handlers->progress(response->scode, early_media, leg->arg);
}

/* A 2xx need not repeat its fork's answer, and an UPDATE may have changed the media since. */
static bool settle_media(struct leg *leg, const struct fork *fork, const struct sip_msg *response,
                         const struct body *body)
{
    if (!fork->answer)
        return false;
    if (!sdp_of(body) && leg->outgoing.media_fork == fork)
        return true;
    return leg_take_answer(leg, response, fork->answer) == 0;
}

static void receive_2xx(struct leg *leg, const struct sip_msg *response, struct body *body)
{
    const struct fork *fork = follow_fork(leg, response, body);

    if (!fork) {
        leg_end(leg, LEG_UNREACHABLE, 0);
        return;
    }
    (void)leg_send_bare(NULL, leg, leg->dialog, "ACK", response->cseq.num, NULL);

    /* Either it crossed our CANCEL, or there is no audio to be had. */
    if (!leg->handlers || !settle_media(leg, fork, response, body)) {
        leg_hang_up(leg, LEG_UNREACHABLE);
        return;
    }
    leg->outgoing.media_fork = NULL;
    list_flush(&leg->outgoing.forks);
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
    leg->outgoing.failure = err;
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

    if (invitation->codecs)
        negotiation_offer_codecs(leg->negotiation, invitation->codecs);
    if (invitation->video)
        negotiation_allow_video(leg->negotiation, invitation->video);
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

int leg_failure(const struct leg *leg)
{
    return leg->outgoing.failure;
}
