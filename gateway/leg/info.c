/* INFO and its packages (RFC 6086). */
#include <errno.h>

#include "leg/private.h"

/* §5.2.2: the latest Recv-Info counts, and a message without one changes nothing. */
void info_note_packages(struct leg *leg, const struct sip_msg *message)
{
    if (leg->package && sip_msg_xhdr(message, "Recv-Info"))
        leg->peer_takes_package = header_has(message, "Recv-Info", leg->package->name);
}

void leg_receive_info(struct leg *leg, const struct sip_msg *request, const struct body *body)
{
    struct pl package;

    if (header_first(&package, request, "Info-Package") &&
        !(leg->package && header_has(request, "Info-Package", leg->package->name))) {
        (void)sip_treplyf(NULL, NULL, leg->agent->sip, request, false, 469, status_phrase(469),
                          "Recv-Info: %s\r\n" NO_BODY, leg->package ? leg->package->name : "");
        return;
    }
    leg_reply(leg, request, 200);
    if (leg->handlers->informed)
        leg->handlers->informed(request, body, leg->arg);
}

static void on_question_response(int err, const struct sip_msg *response, void *arg)
{
    const struct leg *leg = arg;

    if ((err || response->scode >= 300) && leg->handlers && leg->handlers->ask_failed)
        leg->handlers->ask_failed(err ? 0 : response->scode, leg->arg);
}

static int send_info(struct leg *leg, const struct leg_extras *extras, bool is_question)
{
    if (leg->state != LEG_ESTABLISHED)
        return ENOTCONN;
    if (!leg->peer_takes_package)
        return ENOTSUP;

    struct mbuf *tail = mbuf_alloc(1024);
    int err = tail ? mbuf_printf(tail, "Info-Package: %s\r\nContent-Disposition: Info-Package\r\n",
                                 leg->package->name)
                   : ENOMEM;
    if (!err)
        err = leg_finish_message(leg, tail, false, extras);
    if (!err)
        err = sip_stack_request(is_question ? &leg->question : NULL, leg->agent->stack, "INFO", leg->dialog,
                                0, leg->opening, tail, NULL, is_question ? on_question_response : NULL, leg);
    mem_deref(tail);
    return err;
}

int leg_inform(struct leg *leg, const struct leg_extras *extras)
{
    return send_info(leg, extras, false);
}

int leg_ask(struct leg *leg, const struct leg_extras *extras)
{
    leg->question = mem_deref(leg->question);
    return send_info(leg, extras, true);
}

bool leg_peer_takes_package(const struct leg *leg)
{
    return leg && leg->peer_takes_package;
}
