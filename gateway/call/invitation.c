#include "call/invitation.h"

#include <string.h>

/* What the call taker's phone shows beside the number. The caller's own display name is not passed on. */
static const char *label_of(const struct call *call)
{
    const struct classification *kind = &call->kind;

    if (!call->invite)
        return "Callback";
    if (kind->test)
        return kind->ecall ? "Test eCall" : "Test call";
    if (!kind->ecall)
        return NULL;
    if (strstr(kind->service, ".automatic"))
        return "eCall automatic";
    return strstr(kind->service, ".manual") ? "eCall manual" : "eCall";
}

/* A withheld number is shown all the same: the call taker needs it to call back. */
static int print_headers(struct re_printf *printer, void *arg)
{
    const struct call *call = arg;
    int err =
        re_hprintf(printer, CALL_ID_HEADER ": %s\r\nX-NG112-Service: %s\r\n", call->id, call->kind.service);

    if (call->kind.municipality[0])
        err |= re_hprintf(printer, "X-NG112-Municipality: %s\r\n", call->kind.municipality);
    if (call->caller->number && call->caller->asserted)
        err |= re_hprintf(printer, "P-Asserted-Identity: <sip:%s@%s;user=phone>\r\n", call->caller->number,
                          call->board->config->node);
    if (!call->kind.test)
        err |= re_hprintf(printer, "Priority: emergency\r\n");
    return err;
}

int invitation_send(struct leg **legp, struct call *call, const char *uri,
                    const struct leg_handlers *handlers)
{
    char *from = NULL;
    char *headers = NULL;
    int err = call->caller->number ? re_sdprintf(&from, "sip:%s@%s;user=phone", call->caller->number,
                                                 call->board->config->node)
                                   : str_dup(&from, "sip:anonymous@anonymous.invalid");

    if (!err)
        err = re_sdprintf(&headers, "%H", print_headers, call);
    if (!err) {
        const struct leg_invitation invitation = {
            .target = uri, .from_name = label_of(call), .from_uri = from, .extras.headers = headers};

        err = leg_connect(legp, call->board->agent, &invitation, handlers, call);
    }
    mem_deref(headers);
    mem_deref(from);
    return err;
}
