/* Session timers (RFC 4028). We ask for none, and serve whichever the peer asks for. */
#include <errno.h>

#include "leg/private.h"

enum {
    /* Far below the RFC's 90 s, since a 422 would cost an emergency call a round trip. */
    SHORTEST_INTERVAL_S = 2,
    LONGEST_INTERVAL_S = 24 * 3600,
    EXPIRY_MARGIN_MS = 32000,
    BUSY_RETRY_MS = 500,
    REINVITE_DEADLINE_MS = 64 * SIP_T1,
};

static void refresh(void *arg);

static uint32_t read_interval_s(const struct pl *value)
{
    struct pl digits;

    if (re_regex(value->p, value->l, "[0-9]+", &digits) != 0)
        return 0;
    if (digits.l > 6)
        return LONGEST_INTERVAL_S;
    return pl_u32(&digits) == 0 ? 0 : MIN(MAX(pl_u32(&digits), SHORTEST_INTERVAL_S), LONGEST_INTERVAL_S);
}

static bool refresher_is(const struct pl *session_expires, const char *role)
{
    struct pl refresher;

    return header_parameter(&refresher, session_expires, "refresher") && pl_strcasecmp(&refresher, role) == 0;
}

static void on_expired(void *leg)
{
    liveness_peer_unresponsive(leg);
}

/* §10: the refresher acts at half time; the other side gives up a little before the end. */
static void restart(struct leg *leg)
{
    struct session_timer *timer = &leg->session_timer;
    const uint32_t interval_ms = timer->interval_s * 1000;

    if (interval_ms == 0)
        tmr_cancel(&timer->timer);
    else if (timer->we_refresh)
        tmr_start(&timer->timer, interval_ms / 2, refresh, leg);
    else
        tmr_start(&timer->timer, interval_ms - MIN(interval_ms / 3, EXPIRY_MARGIN_MS), on_expired, leg);
}

/* §9: appends the headers for our 2xx to the peer's INVITE or UPDATE. */
int session_timer_grant(struct leg *leg, const struct sip_msg *request, struct mbuf *tail)
{
    struct session_timer *timer = &leg->session_timer;
    const bool peer_knows =
        header_has(request, "Supported", "timer") || header_has(request, "Require", "timer");
    struct pl value = PL_INIT;

    timer->interval_s = header_first(&value, request, "Session-Expires") ? read_interval_s(&value) : 0;
    timer->we_refresh = timer->interval_s > 0 && (!peer_knows || refresher_is(&value, "uas"));
    restart(leg);
    if (timer->interval_s == 0)
        return 0;
    return mbuf_printf(tail, "Session-Expires: %u;refresher=%s\r\n%s", timer->interval_s,
                       timer->we_refresh ? "uas" : "uac", peer_knows ? "Require: timer\r\n" : "");
}

/* §7.2: from the 2xx to our INVITE or refresh. A peer that knows no timers leaves ours as it was. */
void session_timer_adopt(struct leg *leg, const struct sip_msg *response)
{
    struct session_timer *timer = &leg->session_timer;
    struct pl value;

    if (header_first(&value, response, "Session-Expires")) {
        timer->interval_s = read_interval_s(&value);
        timer->we_refresh = !refresher_is(&value, "uas");
    }
    restart(leg);
}

static void accept_refresh(struct leg *leg, const struct sip_msg *response, bool was_invite)
{
    struct body *body = NULL;

    (void)sip_dialog_update(leg->dialog, response);
    if (was_invite) {
        (void)leg_send_bare(NULL, leg, leg->dialog, "ACK", response->cseq.num, NULL);
        if (body_decode(&body, response) == 0)
            (void)leg_take_answer(leg, response, body);
        mem_deref(body);
    }
    session_timer_adopt(leg, response);
}

/* RFC 3261 §14.1: after glare, the side that chose the Call-ID waits longer. */
static uint32_t glare_wait_ms(const struct leg *leg)
{
    return leg->placed_by_us ? 2100 + rand_u32() % 190 * 10 : rand_u32() % 200 * 10;
}

static void on_refresh_response(int err, const struct sip_msg *response, void *arg)
{
    struct leg *leg = arg;
    struct session_timer *timer = &leg->session_timer;
    const bool was_invite = timer->reinviting;
    struct pl minimum;

    if (!err && response->scode < 200)
        return;
    timer->reinviting = false;
    tmr_cancel(&timer->reinvite_deadline);
    if (was_invite)
        leg->offer = OFFER_SETTLED;

    if (err || liveness_status_means_gone(response->scode)) {
        restart(leg);
        liveness_peer_unresponsive(leg);
    } else if (response->scode < 300) {
        accept_refresh(leg, response, was_invite);
    } else if (response->scode == 491) {
        tmr_start(&timer->timer, glare_wait_ms(leg), refresh, leg);
    } else if (response->scode == 422 && header_first(&minimum, response, "Min-SE") &&
               read_interval_s(&minimum) > timer->interval_s) {
        timer->interval_s = read_interval_s(&minimum);
        refresh(leg);
    } else {
        restart(leg);
    }
}

/* After a provisional response, nothing in SIP itself ends an INVITE. */
static void on_reinvite_overdue(void *arg)
{
    struct leg *leg = arg;

    leg->session_timer.request = mem_deref(leg->session_timer.request);
    on_refresh_response(ETIMEDOUT, NULL, leg);
}

static int send_refresh(struct leg *leg, bool by_invite)
{
    struct session_timer *timer = &leg->session_timer;
    struct mbuf *tail = mbuf_alloc(1024);
    int err = tail ? mbuf_printf(tail, "%H%HSession-Expires: %u;refresher=uac\r\n", print_contact, leg,
                                 print_abilities, leg, timer->interval_s)
                   : ENOMEM;

    if (!err)
        err = leg_finish_message(leg, tail, by_invite, NULL);
    if (!err)
        err = sip_stack_request(&timer->request, leg->agent->stack, by_invite ? "INVITE" : "UPDATE",
                                leg->dialog, 0, leg->opening, tail, NULL, on_refresh_response, leg);
    if (!err && by_invite) {
        timer->reinviting = true;
        tmr_start(&timer->reinvite_deadline, REINVITE_DEADLINE_MS, on_reinvite_overdue, leg);
        leg->offer = OFFER_UNANSWERED;
    }
    mem_deref(tail);
    return err;
}

static void refresh(void *arg)
{
    struct leg *leg = arg;
    const bool by_invite = !header_has(leg->opening, "Allow", "UPDATE");

    if (leg->session_timer.request || (by_invite && (leg->offer != OFFER_SETTLED || leg->final.request)))
        tmr_start(&leg->session_timer.timer, BUSY_RETRY_MS, refresh, leg);
    else if (send_refresh(leg, by_invite) != 0)
        on_refresh_response(EIO, NULL, leg);
}

void session_timer_stop(struct session_timer *timer)
{
    tmr_cancel(&timer->timer);
    tmr_cancel(&timer->reinvite_deadline);
    timer->request = mem_deref(timer->request);
}
