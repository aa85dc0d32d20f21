/* What the API's commands do to calls. */
#include <string.h>

#include "call/chat.h"
#include "call/msd_request.h"

static void request_msd(struct call *call, struct command *command)
{
    const char *obstacle = msd_request_start(call);

    if (obstacle)
        command_fail(command, 409, "not-possible", obstacle);
    else if (!command->waits)
        command_succeed(
            command, 202,
            json_pack("{s:s}", "transport", call->vehicle.awaited == MSD_BY_SIP ? "sip" : "inband"));
    else if (!msd_request_add_waiter(call, command))
        command_fail(command, 503, "busy", "Too many requests wait for this call's MSD already.");
}

static void hang_up(struct call *call, struct command *command)
{
    const bool inband = call->vehicle.clearing_down || msd_request_clear_down(call);

    command_succeed(command, 202, json_pack("{s:s}", "by", inband ? "inband" : "sip"));
    if (inband) {
        /* The call taker is free at once. */
        call->dispatched = true;
        whereabouts_stop_waiting(&call->whereabouts);
        hunt_stop(&call->hunt);
        return;
    }

    /* A 503 would send a caller who is still ringing to the next node. */
    call->caller_leg = leg_decline(call->caller_leg, 603);
    call->hunt.leg = leg_decline(call->hunt.leg, 603);
    held_invite_refuse(call->held, 603, "Decline");
    call_end(call, "cleared-down");
}

void commands_take(struct command *command, void *arg)
{
    struct switchboard *board = arg;
    struct call *call = call_find(board, &(struct pl){command->call_id, strlen(command->call_id)});

    if (board->closed)
        command_fail(command, 503, "stopping", "The gateway is stopping.");
    else if (command->kind == COMMAND_DESTINATIONS)
        policy_take_command(board->policy, command);
    else if (command->kind == COMMAND_CONSOLE)
        queues_take_command(board->queues, command);
    else if (command->kind == COMMAND_CALL_BACK && !call)
        callback_by_command(board, command);
    else if (call && call->hunt.proxied && command->kind != COMMAND_LOCATE)
        command_fail(command, 409, "forwarded",
                     "The call is forwarded. The PSAP behind the gateway controls it.");
    else if (command->kind == COMMAND_CALL_BACK)
        command_fail(command, 409, "in-progress", "The call is still in progress. Hang up first.");
    else if (!call)
        command_fail(command, 404, "ended", "The call has ended.");
    else if (command->kind == COMMAND_SEND_MESSAGE)
        chat_send_message(call, command);
    else if (command->kind == COMMAND_LOCATE && call->chat)
        chat_request_location(call, command);
    else if (command->kind == COMMAND_LOCATE)
        whereabouts_take_command(call, command);
    else if (command->kind == COMMAND_REQUEST_MSD)
        request_msd(call, command);
    else
        hang_up(call, command);
}
