#include "stack/check.h"

#include <errno.h>

#include "esrp/header.h"
#include "message/syntax.h"
#include "stack/parse.h"

enum {
    MAX_ADDRESS_SIZE = 4 * MAX_PARSED_SIZE, /* an IMS Contact carries many feature tags */
};

/* A header that the peer did not send. It is found by id, but is not among the message's lines. */
struct supplied_header {
    struct sip_hdr header;
    char text[sizeof("<sip:[]:65535;transport=tcp>") + INET6_ADDRSTRLEN];
};

static bool differs(const struct sip_hdr *header, const struct sip_msg *message, void *value)
{
    (void)message;
    return pl_cmp(&header->val, value) != 0;
}

static bool is_ambiguous(const struct sip_msg *message, enum sip_hdrid id)
{
    const struct sip_hdr *first = sip_msg_hdr(message, id);

    return first && sip_msg_hdr_apply(message, true, id, differs, (void *)&first->val);
}

bool check_content_length(uint32_t *size, const struct sip_msg *message)
{
    const struct sip_hdr *header = sip_msg_hdr(message, SIP_HDR_CONTENT_LENGTH);

    return header && !is_ambiguous(message, SIP_HDR_CONTENT_LENGTH) && syntax_number(size, header->val);
}

static const char *header_fault(const struct sip_msg *message)
{
    if (!pl_isset(&message->to.val))
        return "Missing To";
    if (!pl_isset(&message->from.val))
        return "Missing From";
    if (!pl_isset(&message->callid))
        return "Missing Call-ID";
    if (!pl_isset(&message->cseq.met))
        return "Missing or Malformed CSeq";
    if (message->req && pl_cmp(&message->cseq.met, &message->met) != 0)
        return "CSeq Names Another Method";
    if (is_ambiguous(message, SIP_HDR_TO) || is_ambiguous(message, SIP_HDR_FROM) ||
        is_ambiguous(message, SIP_HDR_CALL_ID) || is_ambiguous(message, SIP_HDR_CSEQ))
        return "Conflicting To, From, Call-ID or CSeq";
    if (!message->req && (message->scode < 100 || message->scode > 699))
        return "Unknown Status Code";
    /* Last, because a message that has failed this check once has had its branch emptied. */
    if (!pl_isset(&message->via.branch))
        return "Missing Via Branch";
    return NULL;
}

struct refusal check_message(const struct sip_msg *message, bool stream)
{
    const char *start = message->req ? message->met.p : message->ver.p;
    const size_t head_size = (size_t)((const char *)mbuf_buf(message->mb) - start);
    uint32_t body_size = stream ? 0 : (uint32_t)mbuf_get_left(message->mb);

    if (stream && sip_msg_hdr(message, SIP_HDR_CONTENT_LENGTH) && !check_content_length(&body_size, message))
        return (struct refusal){400, "Malformed Content-Length", true};
    if (head_size + body_size > MAX_MESSAGE_SIZE)
        return (struct refusal){513, "Message Too Large", stream};

    const char *fault = header_fault(message);
    return (struct refusal){fault ? 400 : 0, fault, false};
}

static bool is_sip_address(const struct pl *value)
{
    struct pl uri = header_uri(value);

    return value->l <= MAX_ADDRESS_SIZE && (syntax_skip(&uri, "sip:") || syntax_skip(&uri, "sips:")) &&
           syntax_take(&uri, "/;? :").l > 0;
}

/* Hides the header from look-ups by id. It stays among the message's lines. */
static bool hide_if_useless(const struct sip_hdr *header, const struct sip_msg *message, void *unused)
{
    struct sip_hdr *hidden = (struct sip_hdr *)header;

    (void)message;
    (void)unused;
    if (!is_sip_address(&header->val)) {
        hash_unlink(&hidden->he);
        mem_deref(hidden);
    }
    return false;
}

int check_complete_for_dialog(const struct sip_msg *message)
{
    (void)sip_msg_hdr_apply(message, true, SIP_HDR_RECORD_ROUTE, hide_if_useless, NULL);
    (void)sip_msg_hdr_apply(message, true, SIP_HDR_CONTACT, hide_if_useless, NULL);
    if (sip_msg_hdr(message, SIP_HDR_CONTACT))
        return 0;

    struct supplied_header *contact = mem_zalloc(sizeof(*contact), NULL);
    if (!contact)
        return ENOMEM;
    (void)re_snprintf(contact->text, sizeof(contact->text), "<sip:%J%s>", &message->src,
                      sip_transp_param(message->tp));
    contact->header.id = SIP_HDR_CONTACT;
    contact->header.name = syntax_text("Contact");
    contact->header.val = syntax_text(contact->text);
    hash_append(message->hdrht, SIP_HDR_CONTACT, &contact->header.he, contact);
    return 0;
}
