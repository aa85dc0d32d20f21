#include "stack/header_ids.h"

#include "message/syntax.h"

enum {
    ID_MASK = 0xfff,
};

/* Any other header must be looked up by name, with esrp/header.h. */
static const struct {
    enum sip_hdrid id;
    const char *name;
} guarded[] = {
    {SIP_HDR_VIA, "Via"},
    {SIP_HDR_TO, "To"},
    {SIP_HDR_FROM, "From"},
    {SIP_HDR_CALL_ID, "Call-ID"},
    {SIP_HDR_CSEQ, "CSeq"},
    {SIP_HDR_CONTACT, "Contact"},
    {SIP_HDR_MAX_FORWARDS, "Max-Forwards"},
    {SIP_HDR_CONTENT_TYPE, "Content-Type"},
    {SIP_HDR_CONTENT_LENGTH, "Content-Length"},
    {SIP_HDR_EXPIRES, "Expires"},
    {SIP_HDR_ROUTE, "Route"},
    {SIP_HDR_RECORD_ROUTE, "Record-Route"},
    {SIP_HDR_ALLOW, "Allow"},
    {SIP_HDR_SUPPORTED, "Supported"},
    {SIP_HDR_REQUIRE, "Require"},
    {SIP_HDR_RSEQ, "RSeq"},
    {SIP_HDR_RACK, "RAck"},
    {SIP_HDR_SESSION_EXPIRES, "Session-Expires"},
    {SIP_HDR_MIN_SE, "Min-SE"},
};

enum sip_hdrid header_id(struct pl name, bool *impostor)
{
    const bool compact = name.l == 1;
    const int hash = name.l > 1 ? (int)(hash_joaat_ci(name.p, name.l) & ID_MASK) : SIP_HDR_NONE;

    *impostor = false;
    for (size_t i = 0; i < ARRAY_SIZE(guarded); i++) {
        if (!compact && hash != guarded[i].id)
            continue;
        if (syntax_names_header(name, guarded[i].name))
            return guarded[i].id;
        *impostor = !compact;
    }
    return SIP_HDR_NONE;
}
