/* The pieces that a leg's requests and responses are made of. */
#include <errno.h>
#include <string.h>

#include "leg/private.h"

enum {
    MAX_PARTS = 1 + LEG_MAX_EXTRA_PARTS,
};

struct kept_copy {
    struct le le;
    char bytes[];
};

const char *status_phrase(uint16_t status)
{
    static const struct {
        uint16_t status;
        const char *phrase;
    } phrases[] = {
        {100, "Trying"},
        {180, "Ringing"},
        {183, "Session Progress"},
        {200, "OK"},
        {400, "Bad Request"},
        {403, "Forbidden"},
        {405, "Method Not Allowed"},
        {469, "Bad Info Package"},
        {480, "Temporarily Unavailable"},
        {481, "Call/Transaction Does Not Exist"},
        {482, "Loop Detected"},
        {486, "Busy Here"},
        {487, "Request Terminated"},
        {488, "Not Acceptable Here"},
        {491, "Request Pending"},
        {503, "Service Unavailable"},
        {603, "Decline"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(phrases); i++) {
        if (phrases[i].status == status)
            return phrases[i].phrase;
    }
    return "Server Internal Error";
}

/* RFC 3261 §8.1.1.8 and §12.1.1. */
static bool needs_sips_contact(const struct leg *leg)
{
    const bool was_called_by_sips =
        leg->opening && leg->opening->req && pl_strcasecmp(&leg->opening->uri.scheme, "sips") == 0;

    return leg->contact_transport == SIP_TRANSP_TLS &&
           (was_called_by_sips || sip_dialog_is_sips(leg->dialog));
}

int print_contact(struct re_printf *printer, void *arg)
{
    const struct leg *leg = arg;

    if (needs_sips_contact(leg))
        return re_hprintf(printer, "Contact: <sips:ng112@%J>\r\n", &leg->contact_address);
    return re_hprintf(printer, "Contact: <sip:ng112@%J%s>\r\n", &leg->contact_address,
                      sip_transp_param(leg->contact_transport));
}

int print_abilities(struct re_printf *printer, void *arg)
{
    const struct leg *leg = arg;
    int err = re_hprintf(printer, ALLOW_HEADER SUPPORTED_HEADER);

    if (leg->package)
        err |= re_hprintf(printer, "Accept: " SDP_TYPE ", multipart/mixed, %s\r\nRecv-Info: %s\r\n",
                          leg->package->accept, leg->package->name);
    return err;
}

/* Appends the extra headers and the body. */
int leg_finish_message(const struct leg *leg, struct mbuf *tail, bool with_sdp,
                       const struct leg_extras *extras)
{
    struct body_draft parts[MAX_PARTS];
    size_t count = 0;
    int err = 0;

    if (with_sdp)
        parts[count++] =
            (struct body_draft){.type = SDP_TYPE, .content = negotiation_local(leg->negotiation)};
    if (extras && extras->part_count > MAX_PARTS - count)
        return E2BIG;
    for (size_t i = 0; extras && i < extras->part_count; i++)
        parts[count++] = extras->parts[i];
    if (extras && extras->headers)
        err = mbuf_write_str(tail, extras->headers);
    if (!err)
        err = body_encode(tail, parts, count);
    tail->pos = 0;
    return err;
}

/* A request with no header of its own and no body. Without `responseh` it is sent and forgotten. */
int leg_send_bare(struct sip_outgoing **requestp, struct leg *leg, struct sip_dialog *dialog,
                  const char *method, uint32_t cseq, sip_resp_h *responseh)
{
    struct mbuf *tail = mbuf_alloc(sizeof(NO_BODY));
    int err = tail ? leg_finish_message(leg, tail, false, NULL) : ENOMEM;

    if (!err)
        err = sip_stack_request(requestp, leg->agent->stack, method, dialog, cseq, leg->opening, tail, NULL,
                                responseh, responseh ? leg : NULL);
    mem_deref(tail);
    return err;
}

void leg_reply(const struct leg *leg, const struct sip_msg *request, uint16_t status)
{
    struct mbuf *response = NULL;

    /* RFC 3261 §14.2: a request that came too early is to be tried again. */
    (void)sip_treplyf(NULL, &response, leg->agent->sip, request, false, status, status_phrase(status),
                      "%s" NO_BODY, status == 500 ? "Retry-After: 1\r\n" : "");
    response_release(response);
}

/* Its transaction keeps a response for 32 s, so it should not keep spare room too. */
void response_release(struct mbuf *response)
{
    mbuf_trim(response);
    mem_deref(response);
}

const struct pl *sdp_of(const struct body *body)
{
    const struct body_part *part = body_find_type(body, SDP_TYPE, NULL);

    return part && part->content.l > 0 ? &part->content : NULL;
}

static void destroy_kept(void *arg)
{
    struct kept_extras *kept = arg;

    list_flush(&kept->copies);
    mem_deref((void *)kept->extras.parts);
}

/* Replaces `*bytesp`, unless it is NULL, by a NUL-terminated copy. */
static int keep(struct kept_extras *kept, const char **bytesp, size_t size)
{
    if (!*bytesp)
        return 0;

    struct kept_copy *copy = mem_zalloc(sizeof(*copy) + size + 1, NULL);
    if (!copy)
        return ENOMEM;
    memcpy(copy->bytes, *bytesp, size);
    list_append(&kept->copies, &copy->le, copy);
    *bytesp = copy->bytes;
    return 0;
}

/* A deep copy, for a message that has to wait. `extras` may be NULL. */
int extras_keep(struct kept_extras **keptp, const struct leg_extras *extras)
{
    const size_t count = extras ? extras->part_count : 0;
    struct kept_extras *kept = mem_zalloc(sizeof(*kept), destroy_kept);
    struct body_draft *parts = kept ? mem_zalloc(count * sizeof(*parts), NULL) : NULL;

    if (!parts) {
        mem_deref(kept);
        return ENOMEM;
    }
    kept->extras = (struct leg_extras){extras ? extras->headers : NULL, parts, count};

    int err = keep(kept, &kept->extras.headers, str_len(kept->extras.headers));
    for (size_t i = 0; i < count; i++) {
        parts[i] = extras->parts[i];
        err |= keep(kept, &parts[i].type, str_len(parts[i].type));
        err |= keep(kept, &parts[i].content_id, str_len(parts[i].content_id));
        err |= keep(kept, &parts[i].disposition, str_len(parts[i].disposition));
        err |= keep(kept, &parts[i].content.p, parts[i].content.l);
    }
    if (err)
        mem_deref(kept);
    else
        *keptp = kept;
    return err;
}
