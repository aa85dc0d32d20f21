/* The two ways to send a request: with a dialog's headers, or with the sender's own. */
#include <errno.h>
#include <string.h>

#include "message/syntax.h"
#include "stack/client/outgoing.h"
#include "stack/libre_private.h"
#include "stack/stack_private.h"

int sip_stack_send(struct sip_outgoing **requestp, struct sip_stack *stack, const struct sip_raw_request *raw,
                   sip_send_h *sendh, sip_resp_h *responseh, void *arg)
{
    const struct pl next_hop = syntax_text(raw->next_hop ? raw->next_hop : raw->target);
    struct uri route = {0};

    /* One that cannot be read leaves the flow. */
    (void)uri_decode(&route, &next_hop);
    return outgoing_start(
        requestp, &(struct sender){.stack = stack, .sendh = sendh, .responseh = responseh, .arg = arg}, raw,
        &route);
}

/* Once for all hops, since it uses up a sequence number. */
static int compose(struct mbuf *content, const char *method, struct sip_dialog *dialog, uint32_t cseq,
                   const struct mbuf *tail)
{
    int err = mbuf_write_str(content, "Max-Forwards: 70\r\nUser-Agent: " SIP_SOFTWARE "\r\n");

    if (!err)
        err = sip_dialog_encode(content, dialog, cseq, method);
    if (!err)
        err = tail && tail->end > 0 ? mbuf_write_mem(content, tail->buf, tail->end)
                                    : mbuf_write_str(content, "Content-Length: 0\r\n\r\n");
    return err;
}

int sip_stack_request(struct sip_outgoing **requestp, struct sip_stack *stack, const char *method,
                      struct sip_dialog *dialog, uint32_t cseq, const struct sip_msg *flow,
                      const struct mbuf *tail, sip_send_h *sendh, sip_resp_h *responseh, void *arg)
{
    if (!dialog)
        return EINVAL;

    const struct sender sender = {.stack = stack,
                                  .opens_dialog =
                                      strcmp(method, "INVITE") == 0 && !sip_dialog_established(dialog),
                                  .sendh = sendh,
                                  .responseh = responseh,
                                  .arg = arg};
    const struct sip_raw_request raw = {.method = method,
                                        .target = sip_dialog_uri(dialog),
                                        .flow = flow,
                                        .content = mbuf_alloc(512 + (tail ? tail->end : 0)),
                                        .sort_key = hash_joaat_str(sip_dialog_callid(dialog))};
    int err = raw.content ? compose(raw.content, method, dialog, cseq, tail) : ENOMEM;

    if (!err)
        err = outgoing_start(requestp, &sender, &raw, sip_dialog_route(dialog));
    mem_deref(raw.content);
    return err;
}

const char *sip_failure_text(int err)
{
    switch (err) {
    case EAUTH:
        return "failed the check of TLS certificates";
    case EPROTO:
        return "failed the TLS handshake";
    case EDESTADDRREQ:
        return "has no server in DNS";
    case EREMOTEIO:
        return "could not be looked up, since DNS gave no usable answer";
    default:
        return "could not be reached";
    }
}
