/*
 * A call for an ng112 destination, which goes through the proxy. The PSAP behind us answers it and
 * acknowledges its MSD. We read along, so that our own CAD learns what that PSAP does.
 */
#include <errno.h>

#include "call/onward_headers.h"
#include "call/vehicle_data.h"
#include "ecrf/service.h"

static void on_progress(void *call)
{
    attempt_note_response(call);
}

static void on_answered(void *arg)
{
    struct call *call = arg;

    attempt_note_answer(call);
    event_answered(call, "destination", call->hunt.route->uri, NULL);
}

static void on_failed(int err, uint16_t status, void *call)
{
    attempt_fail(call, err, status);
}

static void on_overheard(const struct sip_msg *request, void *call)
{
    struct vehicle_data vehicle;
    struct body *body = NULL;

    if (body_decode(&body, request) != 0)
        return;
    call_read_location(call, request, body);
    vehicle_data_from_body(&vehicle, body);
    json_decref(vehicle_data_report(call, &vehicle));
    mem_deref(body);
}

static void on_ended(enum proxy_end why, void *arg)
{
    static const char *const reasons[] = {
        [PROXY_CALLER_HUNG_UP] = "caller-hung-up",
        [PROXY_CALLER_LEFT_EARLY] = "caller-cancelled",
        [PROXY_CALLER_VANISHED] = "caller-vanished",
        [PROXY_DESTINATION_HUNG_UP] = "destination-hung-up",
        [PROXY_DESTINATION_VANISHED] = "destination-vanished",
    };
    struct call *call = arg;

    held_invite_refuse(call->held, 487, "Request Terminated");
    call_end(call, reasons[why]);
}

/* RFC 6881 SP-26: a dial string becomes its URN. A URN that came stays as it is. */
static int choose_request_uri(char **urip, const struct call *call)
{
    const struct pl *received = &call->invite->ruri;
    const struct pl start = {received->p, MIN(received->l, str_len(SERVICE_PREFIX))};

    return pl_strcasecmp(&start, SERVICE_PREFIX) == 0 ? pl_strdup(urip, received)
                                                      : str_dup(urip, call->kind.service);
}

int forward_send(struct call *call, const struct route *route)
{
    static const struct proxy_handlers handlers = {on_progress, on_answered, on_failed, on_overheard,
                                                   on_ended};
    char *request_uri = NULL;
    char *headers = NULL;
    int err = 0;

    if (!call->hunt.proxied)
        err = proxy_call_alloc(&call->hunt.proxied, call->board->proxy, call->held, &handlers, call);
    if (!err)
        err = choose_request_uri(&request_uri, call);
    if (!err)
        err = onward_headers_make(&headers, call, route->uri, false);
    if (!err)
        err = proxy_call_forward(call->hunt.proxied,
                                 &(struct proxy_target){request_uri, route->uri, headers,
                                                        call->board->config->sip.forwarded_probe_ms});
    mem_deref(headers);
    mem_deref(request_uri);
    return err;
}
