#include "esrp/identifiers.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "esrp/header.h"
#include "message/syntax.h"

struct search {
    const char *kind; /* "callid:" or "incidentid:" */
    struct pl found;
};

/* It goes into XML and JSON later, so only what a URN may hold is taken. */
static bool is_plain(struct pl text)
{
    for (size_t i = 0; i < text.l; i++) {
        if (!text.p[i] || (!isalnum((unsigned char)text.p[i]) && !strchr("-._:@%+=~", text.p[i])))
            return false;
    }
    return text.l <= IDENTIFIER_MAX_SIZE;
}

/* urn:emergency:uid:callid:..., and the same under urn:nena and urn:dec112. */
static bool is_of_kind(const struct pl *value, void *arg)
{
    struct search *search = arg;
    const struct pl uri = header_uri(value);
    struct pl rest = uri;

    if (!syntax_skip(&rest, "urn:") || syntax_take(&rest, ":").l == 0 || !syntax_skip(&rest, "uid:") ||
        !syntax_skip(&rest, search->kind) || rest.l == 0 || !is_plain(uri))
        return false;
    search->found = uri;
    return true;
}

static int find_or_make(char **urnp, bool *madep, const struct sip_msg *invite, const char *kind,
                        const char *id, const char *node)
{
    struct search search = {.kind = kind};

    *madep = !header_each(invite, "Call-Info", is_of_kind, &search);
    return *madep ? re_sdprintf(urnp, "urn:emergency:uid:%s%s:%s", kind, id, node)
                  : pl_strdup(urnp, &search.found);
}

static void destroy(void *arg)
{
    struct identifiers *identifiers = arg;

    mem_deref(identifiers->call);
    mem_deref(identifiers->incident);
}

int identifiers_alloc(struct identifiers **identifiersp, const struct sip_msg *invite, const char *id,
                      const char *node)
{
    struct identifiers *made = mem_zalloc(sizeof(*made), destroy);
    int err = made ? find_or_make(&made->call, &made->made_call, invite, "callid:", id, node) : ENOMEM;

    if (!err)
        err = find_or_make(&made->incident, &made->made_incident, invite, "incidentid:", id, node);
    if (err)
        mem_deref(made);
    else
        *identifiersp = made;
    return err;
}

int identifiers_write_new(struct mbuf *headers, const struct identifiers *identifiers, bool etsi)
{
    const char *purpose = etsi ? "EmergencyCallData." : "emergency-";
    int err = 0;

    if (identifiers->made_call)
        err = mbuf_printf(headers, "Call-Info: <%s>;purpose=%sCallId\r\n", identifiers->call, purpose);
    if (!err && identifiers->made_incident)
        err =
            mbuf_printf(headers, "Call-Info: <%s>;purpose=%sIncidentId\r\n", identifiers->incident, purpose);
    return err;
}
