/* A leg's life: from its making, through BYE, to its freeing. */
#include <errno.h>

#include "leg/private.h"

static void stop_session(struct leg *leg)
{
    incoming_stop(&leg->incoming);
    session_timer_stop(&leg->session_timer);
    tmr_cancel(&leg->watch);
    leg->probe = mem_deref(leg->probe);
    leg->question = mem_deref(leg->question);
    leg->negotiation = mem_deref(leg->negotiation);
}

static void destroy(void *arg)
{
    struct leg *leg = arg;

    stop_session(leg);
    repeater_stop(&leg->final);
    tmr_cancel(&leg->deferred);
    hash_unlink(&leg->le);
    leg->agent->leg_count--;
    mem_deref(leg->bye);
    mem_deref(leg->outgoing.request);
    list_flush(&leg->outgoing.forks);
    mem_deref(leg->outgoing.template);
    mem_deref(leg->incoming.held);
    mem_deref(leg->opening);
    mem_deref(leg->dialog);
}

static void choose_address(struct sa *chosen, const struct sa *configured, const struct sa *sip_address,
                           const struct sa *listening, int family)
{
    if (sa_isset(configured, SA_ADDR))
        *chosen = *configured;
    else if (sip_address && sa_af(sip_address) == family)
        *chosen = *sip_address;
    else
        *chosen = *listening;
}

/* `sip_address` is ours for this leg, or NULL if that is not known yet. */
int leg_alloc(struct leg **legp, struct agent *agent, struct sip_dialog *dialog, const struct sa *sip_address,
              int family)
{
    struct leg *leg = mem_zalloc(sizeof(*leg), destroy);
    struct media_addresses addresses;

    if (!leg)
        return ENOMEM;
    leg->agent = agent;
    leg->dialog = mem_ref(dialog);
    agent->leg_count++;
    hash_append(agent->legs, hash_joaat_str(sip_dialog_callid(dialog)), &leg->le, leg);

    choose_address(&addresses.v4, &agent->media_addresses.v4, sip_address, &agent->listening_addresses.v4,
                   AF_INET);
    choose_address(&addresses.v6, &agent->media_addresses.v6, sip_address, &agent->listening_addresses.v6,
                   AF_INET6);

    const int err = negotiation_alloc(&leg->negotiation, agent->media, &addresses, family);
    if (err) {
        mem_deref(leg);
        return err;
    }
    if (agent->webrtc) {
        negotiation_use_webrtc(leg->negotiation);
        negotiation_set_public_address(leg->negotiation, &agent->public_address);
    }
    *legp = leg;
    return 0;
}

void leg_establish(struct leg *leg)
{
    leg->state = LEG_ESTABLISHED;
    incoming_stop(&leg->incoming);
    liveness_start(leg);
}

static void free_leg(void *leg)
{
    mem_deref(leg);
}

/* Freed from a timer, so that no function above us is left holding a dead leg. */
static void free_if_unwanted(struct leg *leg)
{
    if (leg->state == LEG_ENDED && !leg->handlers)
        tmr_start(&leg->deferred, 0, free_leg, leg);
}

static void set_ended(struct leg *leg)
{
    leg->state = LEG_ENDED;
    stop_session(leg);
    repeater_stop(&leg->final);
    free_if_unwanted(leg);
}

void leg_end(struct leg *leg, enum leg_end why, uint16_t status)
{
    const bool is_news = leg->state < LEG_CLOSING;

    set_ended(leg);
    if (is_news && leg->handlers)
        leg->handlers->ended(why, status, leg->arg);
}

static void report_vanished(void *arg)
{
    struct leg *leg = arg;

    leg->handlers->ended(LEG_VANISHED, 0, leg->arg);
}

/* For a failure found inside one of the owner's own calls. */
void leg_end_soon(struct leg *leg)
{
    set_ended(leg);
    if (leg->handlers)
        tmr_start(&leg->deferred, 0, report_vanished, leg);
}

static void on_bye_response(int err, const struct sip_msg *response, void *leg)
{
    if (err || response->scode >= 200)
        set_ended(leg);
}

static void send_bye(struct leg *leg)
{
    leg->state = LEG_CLOSING;
    stop_session(leg);
    repeater_stop(&leg->final);
    if (leg_send_bare(&leg->bye, leg, leg->dialog, "BYE", 0, on_bye_response) != 0)
        set_ended(leg);
}

/* Ends an established leg of our own accord. */
void leg_hang_up(struct leg *leg, enum leg_end why)
{
    send_bye(leg);
    if (leg->handlers)
        leg->handlers->ended(why, 0, leg->arg);
}

void leg_receive_bye(struct leg *leg, const struct sip_msg *request)
{
    leg_reply(leg, request, 200);
    sip_request_retire(request);
    if (leg->state == LEG_INCOMING) {
        incoming_refuse(leg, 487); /* RFC 3261 §15.1.2 */
        leg_end(leg, LEG_CANCELLED, 0);
    } else if (leg->state == LEG_OUTGOING) {
        leg_end(leg, LEG_UNREACHABLE, 0); /* a callee may not do that; a call taker has not had the call */
    } else {
        leg_end(leg, LEG_HUNG_UP, 0);
    }
}

struct leg *leg_close(struct leg *leg)
{
    return leg_decline(leg, 503);
}

struct leg *leg_decline(struct leg *leg, uint16_t status)
{
    if (!leg)
        return NULL;
    leg->handlers = NULL;
    tmr_cancel(&leg->deferred);

    switch (leg->state) {
    case LEG_INCOMING:
        incoming_refuse(leg, status);
        set_ended(leg);
        break;
    case LEG_OUTGOING:
        /* The leg stays for the final response, which may yet be a 2xx. */
        stop_session(leg);
        sip_outgoing_cancel(leg->outgoing.request);
        break;
    case LEG_ESTABLISHED:
        /* RFC 3261 §15: no BYE before the ACK. That, or giving up on it, sends the BYE. */
        if (leg->final.request)
            stop_session(leg);
        else
            send_bye(leg);
        break;
    case LEG_CLOSING:
    case LEG_ENDED:
        free_if_unwanted(leg);
        break;
    }
    return NULL;
}

struct leg *leg_let_go(struct leg *leg)
{
    leg->handlers = NULL;
    leg->incoming.held->cancelh = NULL;
    set_ended(leg);
    return NULL;
}

bool leg_is_unanswered(const struct leg *leg)
{
    return leg && leg->state == LEG_INCOMING;
}

struct media_stream *leg_stream(const struct leg *leg)
{
    return leg && leg->negotiation ? negotiation_stream(leg->negotiation) : NULL;
}

bool leg_has_audio(const struct leg *leg)
{
    return leg && leg->negotiation && negotiation_has_audio(leg->negotiation);
}

const struct video_format *leg_video(const struct leg *leg)
{
    return leg && leg->negotiation ? negotiation_video(leg->negotiation) : NULL;
}

bool leg_is_established(const struct leg *leg)
{
    return leg && leg->state == LEG_ESTABLISHED;
}

const char *leg_call_id(const struct leg *leg)
{
    return leg ? sip_dialog_callid(leg->dialog) : NULL;
}
