#include "policy/watch/target.h"

#include <errno.h>

int watch_dialog_alloc(struct sip_dialog **dialogp, const struct watch_target *target)
{
    char *from = NULL;
    int err = re_sdprintf(&from, "sip:ng112@%s", target->node);

    if (!err)
        err = sip_dialog_alloc(dialogp, target->uri, target->uri, NULL, from, NULL, 0);
    mem_deref(from);
    return err;
}

static int add_contact(enum sip_transp transport, const struct sa *source, const struct sa *destination,
                       struct mbuf *message, void *unused)
{
    (void)destination;
    (void)unused;
    return mbuf_printf(message, "Contact: <sip:ng112@%J%s>\r\n", source, sip_transp_param(transport));
}

/* RFC 3261 §8.1.1.8. */
static int add_sips_contact(enum sip_transp transport, const struct sa *source, const struct sa *destination,
                            struct mbuf *message, void *unused)
{
    if (transport != SIP_TRANSP_TLS)
        return add_contact(transport, source, destination, message, unused);
    return mbuf_printf(message, "Contact: <sips:ng112@%J>\r\n", source);
}

int watch_send(struct sip_outgoing **requestp, const struct watch_target *target, const char *method,
               struct sip_dialog *dialog, const char *headers, sip_resp_h *responseh, void *arg)
{
    struct mbuf *tail = mbuf_alloc(256);
    int err = tail ? mbuf_printf(tail, "%sContent-Length: 0\r\n\r\n", headers) : ENOMEM;

    if (!err)
        err = sip_stack_request(requestp, target->stack, method, dialog, 0, NULL, tail,
                                sip_dialog_is_sips(dialog) ? add_sips_contact : add_contact, responseh, arg);
    mem_deref(tail);
    return err;
}
