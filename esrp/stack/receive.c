#include "stack/receive.h"

#include <errno.h>

#include "base/log.h"
#include "message/syntax.h"
#include "stack/check.h"
#include "stack/override.h"
#include "stack/parse.h"

/* A datagram's message, on its way to the sip_msg_decode() that libre is about to call. */
static _Thread_local struct sip_msg *parsed_datagram;

int parse_unguarded(struct sip_msg **messagep, struct mbuf *buffer)
{
    DECLARE_ORIGINAL(sip_msg_decode);

    return original(messagep, buffer);
}

static struct refusal prepare(struct sip_msg *message, bool stream)
{
    const struct refusal refusal = check_message(message, stream);

    /* RFC 3261 §12.1: a missing tag counts as an empty one. libre's dialogs take only the latter. */
    if (!message->from.tag.p)
        message->from.tag = syntax_text("");
    if (!message->to.tag.p)
        message->to.tag = syntax_text("");

    /* With an empty branch it matches no transaction, and falls through to our listener, which refuses it. */
    if (refusal.status)
        message->via.branch.l = 0;
    return refusal;
}

void receive_datagram(const struct sa *source, struct mbuf *datagram, udp_recv_h *libre_handler, void *arg)
{
    struct sip_msg *message = NULL;
    uint32_t body_size = 0;

    if (parse_message(&message, datagram) != 0) {
        if (mbuf_get_left(datagram) > 0)
            log_debug(NULL, "dropped a datagram from %J that is not a SIP message", source);
        return;
    }

    /* RFC 3261 §18.3 would refuse a body that is too short. We take the call, and body_decode() reports it.
     */
    if (check_content_length(&body_size, message) && body_size < mbuf_get_left(datagram))
        datagram->end = datagram->pos + body_size;
    (void)prepare(message, false);

    /* libre first tries what it gets as STUN. A stand-in too short for that keeps peers from that parser. */
    uint8_t letters[] = "SIP/2.0";
    struct mbuf stand_in = {.buf = letters, .size = sizeof(letters), .end = sizeof(letters)};
    parsed_datagram = message;
    libre_handler(source, &stand_in, arg);
    parsed_datagram = mem_deref(parsed_datagram);
}

int sip_msg_decode(struct sip_msg **msgp, struct mbuf *mb)
{
    if (!msgp || !mb)
        return EINVAL;
    if (parsed_datagram) {
        *msgp = parsed_datagram;
        parsed_datagram = NULL;
        return 0;
    }

    const int err = parse_message(msgp, mb);
    if (err)
        return err;

    /* libre closes a connection without a word if the length is absent or too great. We want to answer. */
    struct sip_msg *message = *msgp;
    const bool framing_lost = prepare(message, true).framing_lost;
    if (framing_lost)
        mb->end = mb->pos;
    if (framing_lost || !message->clen.p)
        message->clen = syntax_text("0");
    return 0;
}
