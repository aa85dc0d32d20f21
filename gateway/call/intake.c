/* An emergency call's way in: classify, locate, report, answer. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/msd_request.h"
#include "call/web_caller.h"
#include "ecrf/service.h"
#include "esrp/header.h"
#include "leg/ecall_block.h"

/* A car that loses its call dials again, and the CAD should see one incident. */
static void report_start(struct call *call, json_t *warnings)
{
    struct recent_call remembered = {.ecall = call->kind.ecall, .called_unix_ms = clock_unix_ms()};

    str_ncpy(remembered.id, call->id, sizeof(remembered.id));
    recent_call_set_caller(&remembered, call->caller->number, call->caller->asserted || call->facts.confirmed,
                           call->caller->uri);

    /* Anyone can type another's number, and must not be joined to their incident for that. */
    remembered.typed = call->web && !call->facts.confirmed;

    const struct recent_call *earlier =
        remembered.typed
            ? NULL
            : recent_calls_by_number(call->board->recent, remembered.number, remembered.dialable);
    event_started(call, earlier ? earlier->id : NULL, warnings);
    recent_calls_add(call->board->recent, &remembered);
}

/* All is journalled before the leg is tried, so the CAD learns even of a call that we cannot connect. */
static void report_invite(struct call *call, const struct vehicle_data *vehicle)
{
    const struct body *body = call->body;
    json_t *warnings = json_array();

    if (body->fault)
        json_array_append_new(warnings, json_from_text(body->fault));

    json_t *location = whereabouts_read_message(call, call->invite, body, warnings);
    report_start(call, warnings);
    event_location(call, location);
    json_decref(vehicle_data_report(call, vehicle));
    whereabouts_open(call);
}

static void on_cancel(void *arg)
{
    struct call *call = arg;

    held_invite_refuse(call->held, 487, "Request Terminated");
    call_end(call, "caller-cancelled");
}

void intake_unbridge(struct call *call)
{
    vehicle_data_forget(&call->vehicle);
    if (call->caller_leg)
        call->caller_leg = leg_let_go(call->caller_leg);
    call->held->cancelh = on_cancel;
    call->held->arg = call;
}

int intake_accept(struct call *call, bool takes_video)
{
    static const struct leg_handlers handlers = {.updated = call_on_caller_update,
                                                 .informed = call_on_caller_info,
                                                 .ask_failed = msd_request_on_info_failed,
                                                 .ended = call_on_caller_end};
    const bool may_send_msd = call->kind.ecall || header_has(call->invite, "Recv-Info", ecall_package.name);

    return leg_adopt(&call->caller_leg, call->board->agent, call->held, call->body, takes_video,
                     may_send_msd ? &ecall_package : NULL, &handlers, call);
}

const char *intake_obstacle(int err)
{
    if (err == ENOTSUP)
        return "it offers neither G.711 nor AMR";
    return err == EADDRINUSE ? "every port of media.ports is in use" : strerror(err);
}

void intake_refuse(struct call *call, int err)
{
    log_error(call->id, "the call cannot be taken: %s", intake_obstacle(err));
    leg_refuse_unadopted(call->held, err);
    call_end(call, err == ENOTSUP ? "no-common-codec" : "gateway-error");
}

bool intake_bridge(struct call *call)
{
    struct vehicle_data vehicle;

    if (leg_video(call->caller_leg) && !call->kind.ecall) {
        call->class = "video";
        event_reclassified(call);
    }

    /* A vehicle is answered at once; the search for a call taker does not wait for the disk, as its ack does.
     */
    vehicle_data_from_body(&vehicle, call->body);
    call->caller_on_line = call->kind.ecall;
    if (call->kind.ecall)
        vehicle_data_acknowledge(call, &vehicle, ACK_IN_ANSWER);

    /* Without a stream the answer could not be sent, and the leg is about to say so. */
    if (leg_stream(call->caller_leg) && !msd_request_open_call(call, &vehicle))
        return true;

    /* The modem's MSD will route the call anew. */
    hunt_stop(&call->hunt);
    call->hunt.begun = false;
    call->dispatched = false;
    return false;
}

static void take_call(struct call *call)
{
    struct vehicle_data vehicle;

    vehicle_data_from_body(&vehicle, call->body);

    const struct vehicle_hint hint = vehicle_data_hint(&vehicle);
    classify_call(&call->kind, call->invite, call->board->config->sip.number_plan, &hint);
    call_facts_read_invite(&call->facts, call->invite, call->body);
    report_invite(call, &vehicle);
    intake_unbridge(call);

    /* For any other call, its destination decides between bridging and forwarding. */
    const bool ends_here = call_is_echoed(call) || (call->kind.ecall && !hint.present);
    const int err = ends_here ? intake_accept(call, false) : 0;
    if (err && call_is_echoed(call))
        intake_refuse(call, err);
    else if (!call->caller_leg || intake_bridge(call))
        call_dispatch(call);
}

static int read_invite(struct call *call, const struct sip_msg *invite)
{
    int err = body_decode(&call->body, invite);

    call->invite = mem_ref((void *)invite);
    if (!err)
        err = caller_identity_read(&call->caller, invite);
    if (!err)
        err = identifiers_alloc(&call->identifiers, invite, call->id, call->board->config->node);
    return err ? err : history_info_alloc(&call->hunt.history, invite);
}

/* NULL, and the INVITE refused, if that fails. */
static struct call *open_call(struct switchboard *board, struct agent *agent, const struct sip_msg *invite)
{
    struct call *call = NULL;

    if (call_alloc(&call, board) != 0 || read_invite(call, invite) != 0) {
        agent_refuse(agent, invite, 503);
        return mem_deref(call);
    }

    const int err = held_invite_alloc(&call->held, agent_stack(agent), invite);
    if (err) {
        log_error(call->id, "no response can be sent to the caller: %m", err);
        return mem_deref(call);
    }
    return call;
}

void intake_call(struct switchboard *board, const struct sip_msg *invite)
{
    struct call *call = open_call(board, board->agent, invite);

    if (call)
        take_call(call);
}

/* A browser is no vehicle and dials no number plan, whatever its INVITE says. */
static void classify_web_call(struct call *call)
{
    classify_call(&call->kind, call->invite, NULL, &(struct vehicle_hint){.present = false});
    if (call->kind.ecall)
        call->kind = (struct classification){.service = SERVICE_SOS};
    call_facts_read_invite(&call->facts, call->invite, call->body);
    sa_init(&call->facts.trunk, AF_UNSPEC);
    call->class = call_class_of_offer(call);
}

void intake_web_call(struct switchboard *board, struct agent *agent, const struct sip_msg *invite)
{
    struct call *call = web_caller_resume(board, invite) ? NULL : open_call(board, agent, invite);

    if (!call)
        return;
    if (web_caller_alloc(call, agent) != 0) {
        mem_deref(call);
        return;
    }
    classify_web_call(call);
    report_invite(call, &(struct vehicle_data){.transport = MSD_BY_NOTHING});

    const int err = web_caller_answer(call);
    if (err) {
        log_error(call->id, "the call cannot be taken: %s",
                  err == ENOTSUP ? "it offers no WebRTC media that we can use" : strerror(err));
        call_end(call, err == ENOTSUP ? "no-common-codec" : "gateway-error");
        return;
    }
    call_dispatch(call);
}
