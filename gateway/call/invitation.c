#include "call/invitation.h"

#include <string.h>
#include <strings.h>

#include "call/handover.h"
#include "leg/ecall_block.h"

/* What the call taker's phone shows beside the number. The caller's own display name is not passed on. */
static const char *label_of(const struct call *call)
{
    const struct classification *kind = &call->kind;

    if (!call->invite)
        return "Callback";
    if (kind->test)
        return kind->ecall ? "Test eCall" : "Test call";
    if (call->web)
        return strcmp(call_class(call), "text") == 0 ? "Web text call" : "Web call";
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

/* libre adds the ;lr of a Route itself. */
static void drop_loose_routing(char *uri)
{
    const char *user_end = strchr(uri, '@');

    for (char *at = strchr(user_end ? user_end : uri, ';'); at; at = strchr(at + 1, ';')) {
        if (strcspn(at + 1, ";=") == strlen("lr") && strncasecmp(at + 1, "lr", strlen("lr")) == 0) {
            const char *rest = at + 1 + strcspn(at + 1, ";");

            memmove(at, rest, strlen(rest) + 1);
            return;
        }
    }
}

static int send_as_emergency_call(struct leg **legp, struct call *call, const struct leg_invitation *plain,
                                  const struct leg_handlers *handlers)
{
    struct handover *handover = NULL;
    char *next_hop = NULL;
    int err = handover_alloc(&handover, call, plain->target, plain->extras.headers);

    if (!err)
        err = str_dup(&next_hop, plain->target);
    if (!err) {
        const struct leg_invitation invitation = {.target = call->kind.service,
                                                  .next_hop = next_hop,
                                                  .from_uri = plain->from_uri,
                                                  .package = call->kind.ecall ? &ecall_package : NULL,
                                                  .video = leg_video(call->caller_leg),
                                                  .extras = *handover_extras(handover)};

        drop_loose_routing(next_hop);
        err = leg_connect(legp, call->board->agent, &invitation, handlers, call);
    }
    mem_deref(next_hop);
    mem_deref(handover);
    return err;
}

int invitation_send(struct leg **legp, struct call *call, const struct route *route,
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
            .target = route->uri, .from_name = label_of(call), .from_uri = from, .extras.headers = headers};

        err = route->kind == DESTINATION_NG112 && call->invite
                  ? send_as_emergency_call(legp, call, &invitation, handlers)
                  : leg_connect(legp, call->board->agent, &invitation, handlers, call);
    }
    mem_deref(headers);
    mem_deref(from);
    return err;
}
