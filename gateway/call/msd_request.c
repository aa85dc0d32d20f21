#include "call/msd_request.h"

#include <errno.h>

#include "call/handover.h"
#include "ecall/control.h"
#include "leg/ecall_block.h"

enum {
    MAX_WAITERS = 256,

    /* The modem has its own timers. Ours only makes sure, and allows for the acknowledgements before a
     * request. */
    MODEM_MARGIN_MS = 8000,

    CLEAR_DOWN_DEADLINE_MS = 15000,
    CLEAR_DOWN_GRACE_MS = 1000, /* for the vehicle's own BYE */
};

static void on_repeat_due(void *call);

static enum msd_transport transport_for(const struct call *call)
{
    const struct vehicle *vehicle = &call->vehicle;

    if (leg_peer_takes_package(call->caller_leg) && vehicle->proven != MSD_INBAND && !vehicle->info_refused)
        return MSD_BY_SIP;
    return call->kind.ecall ? MSD_INBAND : MSD_BY_NOTHING;
}

/* A vehicle that has never given an MSD is not asked again and again. */
static void plan_repeat(struct call *call)
{
    const struct ecall_config *config = &call->board->config->ecall;
    const uint32_t interval_ms =
        transport_for(call) == MSD_BY_SIP ? config->repeat_sip_ms : config->repeat_inband_ms;

    if (interval_ms > 0 && call->vehicle.proven != MSD_BY_NOTHING && !call->vehicle.clearing_down)
        tmr_start(&call->vehicle.repeat, interval_ms, on_repeat_due, call);
}

static void on_repeat_due(void *call)
{
    if (msd_request_start(call))
        plan_repeat(call);
}

static void on_clear_down_over(void *call)
{
    call_end(call, "cleared-down");
}

/* `received` is the data of msd.received; without it the rest tells the waiting commands why not. */
static void close_transfer(struct call *call, const json_t *received, unsigned status, const char *cause,
                           const char *reason)
{
    struct vehicle *vehicle = &call->vehicle;

    vehicle->awaited = MSD_BY_NOTHING;
    tmr_cancel(&vehicle->deadline);
    for (struct command *command; (command = list_ledata(vehicle->waiting_commands.head));) {
        if (received)
            command_succeed(command, 200, json_deep_copy(received));
        else
            command_fail(command, status, cause, reason);
    }
    handover_answer_request(call, received != NULL);
    plan_repeat(call);
}

/* It may free the call. */
static void fail(struct call *call, unsigned status, const char *cause, const char *reason)
{
    if (call->vehicle.awaited == MSD_BY_NOTHING)
        return;
    vehicle_data_report_none(call, call->vehicle.awaited, cause, reason);
    close_transfer(call, NULL, status, cause, reason);
    if (call->vehicle.clearing_down)
        call_end(call, "cleared-down");
    else
        call_dispatch(call);
}

/* It may free the call. */
static void take_msd(struct call *call, const struct vehicle_data *data)
{
    const struct vehicle_hint hint = vehicle_data_hint(data);
    json_t *received = vehicle_data_report(call, data);

    /* RFC 8147 §9: an MSD that we asked for gets no ack, and any other does. */
    if (data->transport == MSD_INBAND || !call->vehicle.owes_info)
        vehicle_data_acknowledge(call, data, data->transport == MSD_INBAND ? ACK_INBAND : ACK_IN_INFO);
    if (data->transport == MSD_BY_SIP)
        call->vehicle.owes_info = false;

    /* A broken MSD by SIP is no reason to stop a modem that may yet bring a good one. */
    const bool modem_goes_on = data->transport == MSD_BY_SIP && call->vehicle.awaited == MSD_INBAND;
    if (modem_goes_on && (!received || call->vehicle.clearing_down)) {
        json_decref(received);
        return;
    }
    if (modem_goes_on)
        psap_modem_order(call->vehicle.modem, PSAP_CANCEL);
    close_transfer(call, received, 502, "malformed", data->problem.text);
    json_decref(received);
    call_reclassify(call, &hint);
    call_dispatch(call);
}

static void on_deadline(void *arg)
{
    struct call *call = arg;

    if (call->vehicle.awaited == MSD_INBAND)
        psap_modem_order(call->vehicle.modem, PSAP_CANCEL);
    fail(call, 504, "silence", "the vehicle did not answer in time");
}

static void await(struct call *call, enum msd_transport transport)
{
    const struct ecall_config *config = &call->board->config->ecall;

    call->vehicle.awaited = transport;
    tmr_cancel(&call->vehicle.repeat);
    tmr_start(&call->vehicle.deadline,
              transport == MSD_BY_SIP ? config->request_timeout_ms
                                      : config->t4_ms + config->t8_ms + MODEM_MARGIN_MS,
              on_deadline, call);
}

static void on_modem_event(int event, const uint8_t *payload, void *arg)
{
    struct call *call = arg;
    struct vehicle_data data;

    switch ((enum inband_psap_event)event) {
    case INBAND_PSAP_PUSHED:
        await(call, MSD_INBAND);
        call_reclassify(call, &(struct vehicle_hint){.present = true});
        break;
    case INBAND_PSAP_PAYLOAD:
        vehicle_data_from_modem(&data, payload);
        take_msd(call, &data);
        break;
    case INBAND_PSAP_SILENCE:
        if (call->vehicle.awaited == MSD_INBAND)
            fail(call, 504, "silence", "no modem was heard from the vehicle");
        break;
    case INBAND_PSAP_TIMED_OUT:
        if (call->vehicle.awaited == MSD_INBAND)
            fail(call, 504, "timeout",
                 "the vehicle's modem was heard, but no MSD got through before T8 ended");
        break;
    case INBAND_PSAP_FINISHED:
        if (call->vehicle.clearing_down && call->vehicle.awaited == MSD_BY_NOTHING)
            tmr_start(&call->timer, CLEAR_DOWN_GRACE_MS, on_clear_down_over, call);
        break;
    case INBAND_PSAP_NOTHING:
        break;
    }
}

static int attach_modem(struct call *call)
{
    const struct ecall_config *config = &call->board->config->ecall;
    const struct inband_timers timers = {config->t4_ms, config->t8_ms, config->request_timeout_ms};

    if (call->vehicle.modem)
        return 0;
    return psap_modem_alloc(&call->vehicle.modem, call->caller_leg, &timers, call->board->desk.mailbox,
                            on_modem_event, call);
}

static int start_modem(struct call *call, enum psap_order order)
{
    const int err = attach_modem(call);

    if (!err) {
        psap_modem_order(call->vehicle.modem, order);
        await(call, MSD_INBAND);
    }
    return err;
}

bool msd_request_open_call(struct call *call, const struct vehicle_data *data)
{
    if (call->kind.ecall && !data->decoded)
        return start_modem(call, PSAP_EXPECT) == 0;

    /* An MSD without a Content-ID gets no ack, so its vehicle will turn to the modem. */
    if (data->decoded ? !pl_isset(&data->content_id) : call->board->config->ecall.listen_on_voice_calls)
        (void)attach_modem(call);
    plan_repeat(call);
    return false;
}

static int ask_by_info(struct call *call)
{
    struct ecall_block block;
    char *xml = NULL;
    int err = ecall_control_encode_msd_request(&xml);

    if (!err)
        err = leg_ask(call->caller_leg, ecall_block_of_control(&block, xml, call->board->config->node));
    if (!err) {
        call->vehicle.owes_info = true;
        await(call, MSD_BY_SIP);
    }
    mem_deref(xml);
    return err;
}

const char *msd_request_start(struct call *call)
{
    const enum msd_transport transport = transport_for(call);

    if (call->vehicle.awaited != MSD_BY_NOTHING)
        return NULL;
    if (transport == MSD_BY_NOTHING)
        return "This is not a call with a vehicle.";
    if (!leg_is_established(call->caller_leg) || call->vehicle.clearing_down)
        return "The vehicle is not on the line.";
    if ((transport == MSD_BY_SIP ? ask_by_info(call) : start_modem(call, PSAP_REQUEST)) != 0)
        return "The request cannot be sent.";
    return NULL;
}

bool msd_request_add_waiter(struct call *call, struct command *command)
{
    if (list_count(&call->vehicle.waiting_commands) >= MAX_WAITERS)
        return false;
    list_append(&call->vehicle.waiting_commands, &command->le, command);
    return true;
}

/* The value can only follow an MSD, so one is asked for. */
bool msd_request_clear_down(struct call *call)
{
    if (call->vehicle.proven != MSD_INBAND || !leg_is_established(call->caller_leg) ||
        start_modem(call, PSAP_REQUEST) != 0)
        return false;
    call->vehicle.clearing_down = true;
    tmr_start(&call->timer, CLEAR_DOWN_DEADLINE_MS, on_clear_down_over, call);
    return true;
}

static void read_refusal(struct call *call, const struct body *body)
{
    const struct body_part *part = body_find_block(body, ECALL_CONTROL_PURPOSE, ECALL_CONTROL_TYPE);
    struct ecall_control *control = NULL;
    char reason[128];

    if (!part || ecall_control_decode(&control, part->content.p, part->content.l, NULL) != 0)
        return;
    if (control->refusal && call->vehicle.awaited == MSD_BY_SIP) {
        (void)re_snprintf(reason, sizeof(reason), "the vehicle refused: %b", control->refusal,
                          MIN(str_len(control->refusal), 64));
        call->vehicle.owes_info = false;
        fail(call, 502, "refused", reason);
    }
    mem_deref(control);
}

void msd_request_read_message(struct call *call, const struct body *body)
{
    struct vehicle_data data;

    vehicle_data_from_body(&data, body);
    if (data.transport != MSD_BY_NOTHING)
        take_msd(call, &data);
    else
        read_refusal(call, body);
}

void msd_request_on_info_failed(uint16_t status, void *arg)
{
    struct call *call = arg;
    char reason[64] = "the request did not reach the vehicle";

    /* These say that INFO will never get through. Others, such as 408, may pass. */
    call->vehicle.info_refused = status == 405 || status == 415 || status == 469 || status == 501;
    if (status)
        (void)re_snprintf(reason, sizeof(reason), "the request was answered with %u", status);
    if (status != 0 && status != 408)
        call->vehicle.owes_info = false;
    if (call->vehicle.awaited != MSD_BY_SIP)
        return;

    /* A call that has no MSD at all is worth the seconds that the modem takes from it. */
    if (!call->vehicle.info_refused || call->vehicle.proven != MSD_BY_NOTHING || !call->kind.ecall ||
        start_modem(call, PSAP_REQUEST) != 0)
        fail(call, 502, "undelivered", reason);
}

void msd_request_abandon(struct call *call)
{
    static const char reason[] = "the call ended before an MSD came";

    if (call->vehicle.awaited == MSD_BY_NOTHING)
        return;
    vehicle_data_report_none(call, call->vehicle.awaited, "hang-up", reason);
    close_transfer(call, NULL, 410, "hang-up", reason);
}
