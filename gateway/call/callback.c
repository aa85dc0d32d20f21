/*
 * Calling a caller back (RFC 7090), for a phone system that dials them or for the CAD. Only a number that the
 * network asserted in a recent call is ever dialled, so the gateway is no relay.
 */
#include <errno.h>
#include <string.h>

#include "base/log.h"
#include "call/msd_request.h"
#include "leg/ecall_block.h"

enum {
    RING_DEADLINE_MS = 90000,
};

/* The phone system's user is told the truth, but a 503 would make it take the gateway for dead. */
static void give_up(struct call *call, uint16_t status, const char *reason)
{
    call->hunt.leg = leg_decline(call->hunt.leg, status);
    call_end(call, reason);
}

static void on_unanswered(void *call)
{
    give_up(call, 480, "caller-unreachable");
}

static void on_progress(uint16_t status, bool early_media, void *arg)
{
    struct call *call = arg;

    if (status == 100 || !leg_stream(call->hunt.leg) || !call->hunt.taken)
        return;

    /* The network's announcement may say why the phone is off. */
    if (early_media)
        media_stream_join(leg_stream(call->caller_leg), leg_stream(call->hunt.leg));
    leg_ring(call->hunt.leg, early_media);
}

static void on_answered(const struct body *body, void *arg)
{
    struct call *call = arg;

    (void)body;
    tmr_cancel(&call->timer);
    call->caller_on_line = true;
    call_connect(call);
    if (call->kind.ecall)
        (void)msd_request_start(call);
}

static void on_ended(enum leg_end why, uint16_t status, void *arg)
{
    struct call *call = arg;

    if (call->caller_on_line)
        call_on_caller_end(why, status, call);
    else if (status == 486 || status == 600)
        give_up(call, 486, "caller-busy");
    else
        on_unanswered(call);
}

static int dial(struct call *call)
{
    static const struct leg_handlers handlers = {.progress = on_progress,
                                                 .answered = on_answered,
                                                 .updated = call_on_caller_update,
                                                 .informed = call_on_caller_info,
                                                 .ask_failed = msd_request_on_info_failed,
                                                 .ended = on_ended};
    const struct config *config = call->board->config;
    const char *at = strchr(config->sip.callback_trunk, '@');
    const char *trunk = at ? at + 1 : strchr(config->sip.callback_trunk, ':') + 1;
    char *from = NULL;
    int err = re_sdprintf(&call->caller->uri, "sip:%s@%s%s", call->caller->number, trunk,
                          strcasestr(trunk, ";user=") ? "" : ";user=phone");

    if (!err)
        err = re_sdprintf(&from, "sip:112@%s", config->node);
    if (!err) {
        const struct leg_invitation invitation = {
            .target = call->caller->uri,
            .from_uri = from,
            .package = call->kind.ecall ? &ecall_package : NULL,
            .codecs = CODECS_G711 | CODECS_AMR,
            .extras.headers = "Priority: psap-callback\r\n",
        };

        err = leg_connect(&call->caller_leg, call->board->agent, &invitation, &handlers, call);
    }
    mem_deref(from);
    return err;
}

static void destroy_identity(void *arg)
{
    struct caller_identity *caller = arg;

    mem_deref(caller->number);
    mem_deref(caller->uri);
}

static int alloc_callback(struct call **callp, struct switchboard *board, const struct recent_call *first)
{
    struct call *call = NULL;
    int err = call_alloc(&call, board);

    if (err)
        return err;
    call->dispatched = true;
    call->kind.ecall = first->ecall;
    str_ncpy(call->kind.service, first->ecall ? "urn:service:sos.ecall" : "urn:service:sos",
             sizeof(call->kind.service));
    call->caller = mem_zalloc(sizeof(*call->caller), destroy_identity);
    err = call->caller ? str_dup(&call->caller->number, first->number) : ENOMEM;
    if (!err && first->destination)
        err = str_dup(&call->hunt.first_choice, first->destination);
    if (err) {
        mem_deref(call);
        return err;
    }
    call->hunt.first_kind = first->destination ? first->kind : DESTINATION_PBX;
    call->caller->asserted = !first->typed;
    *callp = call;
    return 0;
}

/* Returns false, having freed the call, if the caller cannot be dialled. */
static bool place(struct call *call, const struct recent_call *first)
{
    struct recent_call remembered = *first;
    const int err = dial(call);

    event_started(call, first->id, json_array());
    str_ncpy(remembered.id, call->id, sizeof(remembered.id));
    remembered.callback = true;
    recent_calls_add(call->board->recent, &remembered);
    if (err) {
        log_error(call->id, "no INVITE can be sent to sip.callback_trunk: %m", err);
        give_up(call, 480, "gateway-error");
        return false;
    }
    tmr_start(&call->timer, RING_DEADLINE_MS, on_unanswered, call);
    return true;
}

static void on_phone_system_end(enum leg_end why, uint16_t status, void *call)
{
    (void)status;
    call_end(call, why == LEG_VANISHED ? "destination-vanished" : "destination-hung-up");
}

bool callback_from_phone_system(struct switchboard *board, const struct sip_msg *invite)
{
    static const struct leg_handlers handlers = {.informed = attempt_on_info, .ended = on_phone_system_end};
    char number[PHONE_NUMBER_SIZE];
    const struct recent_call *first =
        called_number_read(number, invite) ? recent_calls_by_number(board->recent, number, true) : NULL;
    struct call *call = NULL;
    struct body *body = NULL;

    if (!first || !board->config->sip.callback_trunk)
        return false;
    if (body_decode(&body, invite) != 0 || alloc_callback(&call, board, first) != 0) {
        agent_refuse(board->agent, invite, 503);
    } else if (leg_accept(&call->hunt.leg, board->agent, invite, body, NULL, &handlers, call) != 0) {
        mem_deref(call);
    } else {
        call->hunt.taken = true;
        (void)place(call, first);
    }
    mem_deref(body);
    return true;
}

static bool is_being_called_back(const struct switchboard *board, const char *number)
{
    for (const struct le *le = list_head(&board->calls); le; le = le->next) {
        const struct call *call = le->data;

        if (!call->invite && strcmp(call->caller->number, number) == 0)
            return true;
    }
    return false;
}

/* Whoever asks in the console wants to speak themselves, wherever the first call went. */
static void reserve_for(struct call *call, const char *call_taker)
{
    struct hunt *hunt = &call->hunt;

    (void)str_dup(&hunt->reserved_for, call_taker);
    if (hunt->first_kind == DESTINATION_CONSOLE)
        return;
    hunt->first_choice = mem_deref(hunt->first_choice);
    hunt->first_kind = DESTINATION_CONSOLE;
    (void)re_sdprintf(&hunt->first_choice, "sip:console@%s", call->board->config->node);
}

/* Both sides ring at once, and whoever answers first hears the other ringing. */
void callback_by_command(struct switchboard *board, struct command *command)
{
    const struct recent_call *first = recent_calls_by_id(board->recent, command->call_id);
    struct call *call = NULL;

    if (!first) {
        command_fail(command, 404, "too-late", "The call is older than sip.callback_window_s.");
    } else if (first->kind == DESTINATION_NG112) {
        command_fail(command, 409, "forwarded", "The call went on to another PSAP, which calls back itself.");
    } else if (first->typed && first->number[0] && !command->unconfirmed) {
        command_fail(
            command, 409, "not-confirmed",
            "The caller typed this number, and it may be anyone's. Add ?unconfirmed=true to dial it.");
    } else if (first->typed ? !recent_call_has_whole_number(first) : !first->dialable) {
        command_fail(command, 409, "not-asserted", "The network asserted no whole number for this call.");
    } else if (is_being_called_back(board, first->number)) {
        command_fail(command, 409, "in-progress", "This caller is being called back already.");
    } else if (!board->config->sip.callback_trunk) {
        command_fail(command, 409, "no-trunk", "The configuration has no sip.callback_trunk.");
    } else if (alloc_callback(&call, board, first) != 0 || !place(call, first)) {
        command_fail(command, 503, "gateway-error", "The call cannot be placed; the gateway's log says why.");
    } else {
        if (command->call_taker[0])
            reserve_for(call, command->call_taker);
        command_succeed(command, 202, json_pack("{s:s}", "id", call->id));
        hunt_start(call);
    }
}
