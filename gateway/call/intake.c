/* An emergency call's way in: classify, locate, report, answer. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/msd_request.h"
#include "esrp/header.h"
#include "leg/ecall_block.h"

/* A car that loses its call dials again, and the CAD should see one incident. */
static void report_start(struct call *call, json_t *warnings)
{
    struct recent_call remembered = {.ecall = call->kind.ecall, .called_unix_ms = clock_unix_ms()};

    str_ncpy(remembered.id, call->id, sizeof(remembered.id));
    recent_call_set_caller(&remembered, call->caller->number, call->caller->asserted, call->caller->uri);

    const struct recent_call *earlier =
        recent_calls_by_number(call->board->recent, remembered.number, remembered.dialable);
    event_started(call, earlier ? earlier->id : NULL, warnings);
    recent_calls_add(call->board->recent, &remembered);
}

/* All is journalled before the leg is tried, so the CAD learns even of a call that we cannot connect. */
static void report_invite(struct call *call, const struct body *body, const struct vehicle_data *vehicle)
{
    json_t *warnings = json_array();

    if (body->fault)
        json_array_append_new(warnings, json_from_text(body->fault));

    json_t *location = whereabouts_read_message(call, call->invite, body, warnings);
    report_start(call, warnings);
    event_location(call, location);
    json_decref(vehicle_data_report(call, vehicle));
    whereabouts_open(call);
}

static int accept_leg(struct call *call, const struct body *body)
{
    static const struct leg_handlers handlers = {.updated = call_on_caller_update,
                                                 .informed = call_on_caller_info,
                                                 .ask_failed = msd_request_on_info_failed,
                                                 .ended = call_on_caller_end};
    const bool may_send_msd = call->kind.ecall || header_has(call->invite, "Recv-Info", ecall_package.name);
    const int err = leg_accept(&call->caller_leg, call->board->agent, call->invite, body,
                               may_send_msd ? &ecall_package : NULL, &handlers, call);

    if (err)
        log_error(call->id, "the call cannot be taken: %s",
                  err == ENOTSUP      ? "it offers neither G.711 nor AMR"
                  : err == EADDRINUSE ? "every port of media.ports is in use"
                                      : strerror(err));
    return err;
}

static void take_call(struct call *call, const struct body *body)
{
    struct vehicle_data vehicle;

    vehicle_data_from_body(&vehicle, body);

    const struct vehicle_hint hint = vehicle_data_hint(&vehicle);
    classify_call(&call->kind, call->invite, call->board->config->sip.number_plan, &hint);
    call_facts_read_invite(&call->facts, call->invite, body);
    report_invite(call, body, &vehicle);

    const int err = accept_leg(call, body);
    if (err) {
        call_end(call, err == ENOTSUP ? "no-common-codec" : "gateway-error");
        return;
    }

    /* A vehicle is answered at once; the search for a call taker does not wait for the disk, as its ack does.
     */
    call->caller_on_line = call->kind.ecall;
    if (call->kind.ecall)
        vehicle_data_acknowledge(call, &vehicle, ACK_IN_ANSWER);
    if (!leg_stream(call->caller_leg))
        return; /* the answer could not be sent, and the leg is about to say so */
    if (!msd_request_open_call(call, &vehicle))
        call_dispatch(call);
}

void intake_call(struct switchboard *board, const struct sip_msg *invite)
{
    struct call *call = NULL;
    struct body *body = NULL;

    if (body_decode(&body, invite) == 0 && call_alloc(&call, board) == 0 &&
        caller_identity_read(&call->caller, invite) == 0) {
        call->invite = mem_ref((void *)invite);
        take_call(call, body);
    } else {
        mem_deref(call);
        agent_refuse(board->agent, invite, 503);
    }
    mem_deref(body);
}
