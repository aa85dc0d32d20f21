/* A call's way through: check, classify, locate, route; and the caller's side of the bridge. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/vehicle_data.h"
#include "esrp/header.h"
#include "leg/ecall_block.h"

static void destroy(void *arg)
{
    struct call *call = arg;

    list_unlink(&call->le);
    atomic_fetch_sub(&call->board->status->calls_in_progress, 1);
    tmr_cancel(&call->test_timer);
    list_flush(&call->pending_acks);
    hunt_stop(&call->hunt);
    leg_close(call->caller_leg);
    whereabouts_forget(&call->whereabouts);
    mem_deref(call->caller);
    mem_deref(call->record);
}

void call_end(struct call *call, const char *reason)
{
    event_ended(call, reason);
    mem_deref(call);
}

static void on_updated(const struct sip_msg *request, const struct body *body, void *arg)
{
    struct call *call = arg;
    json_t *warnings = json_array();

    vehicle_data_receive_later(call, body);
    event_location(call, whereabouts_read_message(call, request, body, warnings));
    if (json_array_size(warnings) > 0)
        log_warning(call->id, "a location update could not be used in full");
    json_decref(warnings);
}

static void on_informed(const struct sip_msg *request, const struct body *body, void *arg)
{
    struct call *call = arg;

    on_updated(request, body, call);
    dtmf_relay_info(body, call->hunt.leg);
}

static void on_ended(enum leg_end why, uint16_t status, void *call)
{
    (void)status;
    if (why == LEG_HUNG_UP)
        call_end(call, "caller-hung-up");
    else
        call_end(call, why == LEG_CANCELLED ? "caller-cancelled" : "caller-vanished");
}

static void on_test_over(void *call)
{
    call_end(call, "test-completed");
}

/* The tester hears their own voice, which proves the speech path both ways (RFC 6881 §15). */
static void answer_test(struct call *call)
{
    event_answered(call, NULL);
    media_stream_set_filler(leg_stream(call->caller_leg), FILLER_ECHO);
    tmr_start(&call->test_timer, call->board->config->test_calls.duration_ms, on_test_over, call);
    if (!call->kind.ecall)
        (void)leg_answer(call->caller_leg, NULL);
}

static int alloc_call(struct call **callp, struct switchboard *board, const struct sip_msg *invite)
{
    struct call *call = mem_zalloc(sizeof(*call), destroy);

    if (!call)
        return ENOMEM;
    call->board = board;
    call->started_ms = clock_monotonic_ms();
    atomic_fetch_add(&board->status->calls_in_progress, 1);

    int err = journal_call_alloc(&call->record, board->journal);
    if (!err)
        err = caller_identity_read(&call->caller, invite);
    if (err) {
        mem_deref(call);
        return err;
    }
    call->id = journal_call_id(call->record);
    list_append(&board->calls, &call->le, call);
    *callp = call;
    return 0;
}

/* All is journalled before the leg is tried, so the CAD learns even of a call that we cannot connect. */
static void report_invite(struct call *call, const struct sip_msg *invite, const struct body *body,
                          const struct vehicle_data *vehicle)
{
    json_t *warnings = json_array();

    if (body->fault)
        json_array_append_new(warnings, json_from_text(body->fault));

    json_t *location = whereabouts_read_message(call, invite, body, warnings);
    event_started(call, invite, warnings);
    event_location(call, location);
    vehicle_data_report(call, vehicle);
}

static void take_call(struct call *call, const struct sip_msg *invite, const struct body *body)
{
    static const struct leg_handlers handlers = {
        .updated = on_updated, .informed = on_informed, .ended = on_ended};
    const struct config *config = call->board->config;
    struct vehicle_data vehicle;

    vehicle_data_read(&vehicle, body);

    const struct vehicle_hint hint = vehicle_data_hint(&vehicle);
    classify_call(&call->kind, invite, config->sip.number_plan, &hint);
    report_invite(call, invite, body, &vehicle);

    const bool may_send_msd = call->kind.ecall || header_has(invite, "Recv-Info", ecall_package.name);
    const int err = leg_accept(&call->caller_leg, call->board->agent, invite, body,
                               may_send_msd ? &ecall_package : NULL, &handlers, call);
    if (err) {
        log_error(call->id, "the call cannot be taken: %s",
                  err == ENOTSUP      ? "it offers no G.711 audio"
                  : err == EADDRINUSE ? "every port of media.ports is in use"
                                      : strerror(err));
        call_end(call, err == ENOTSUP ? "no-common-codec" : "gateway-error");
        return;
    }

    /* A vehicle is answered at once; the search for a call taker does not wait for the disk, as its ack does.
     */
    if (call->kind.ecall)
        vehicle_data_answer(call, &vehicle);
    if (!leg_stream(call->caller_leg))
        return; /* the answer could not be sent, and the leg is about to say so */
    if (call->kind.test && !config->test_calls.route && !config->test_calls.destination.uri)
        answer_test(call);
    else
        hunt_start(call);
}

void call_start(struct switchboard *board, const struct sip_msg *invite)
{
    struct call *call = NULL;
    struct body *body = NULL;

    if (body_decode(&body, invite) == 0 && alloc_call(&call, board, invite) == 0)
        take_call(call, invite, body);
    else
        agent_refuse(board->agent, invite, 503);
    mem_deref(body);
}
