/* RFC 3261 §13.3.1.4 and RFC 3262 §3: on every transport, since a later hop may use UDP. */
#include "leg/private.h"

enum {
    GIVE_UP_MS = 64 * SIP_T1,
};

static void on_timer(void *arg)
{
    struct repeater *repeater = arg;
    const struct sip_msg *request = repeater->request;
    struct sa destination;
    struct pl rport;

    repeater->elapsed_ms += repeater->interval_ms;
    if (repeater->elapsed_ms >= GIVE_UP_MS) {
        repeater_stop(repeater);
        if (repeater->gave_up)
            repeater->gave_up(repeater->leg);
        return;
    }
    sip_reply_addr(&destination, request, msg_param_exists(&request->via.params, "rport", &rport) == 0);
    (void)sip_send(repeater->leg->agent->sip, request->sock, request->tp, &destination, repeater->response);

    repeater->interval_ms = MIN(MIN(2 * repeater->interval_ms, SIP_T2), GIVE_UP_MS - repeater->elapsed_ms);
    tmr_start(&repeater->timer, repeater->interval_ms, on_timer, repeater);
}

void repeater_start(struct repeater *repeater, struct leg *leg, const struct sip_msg *request,
                    struct mbuf *response, void (*gave_up)(struct leg *leg))
{
    repeater_stop(repeater);
    repeater->leg = leg;
    repeater->request = mem_ref((void *)request);
    repeater->response = mem_ref(response);
    repeater->interval_ms = SIP_T1;
    repeater->elapsed_ms = 0;
    repeater->gave_up = gave_up;
    tmr_start(&repeater->timer, SIP_T1, on_timer, repeater);
}

void repeater_stop(struct repeater *repeater)
{
    tmr_cancel(&repeater->timer);
    repeater->request = mem_deref(repeater->request);
    repeater->response = mem_deref(repeater->response);
}
