/* The CAD asks for a call's location again. Each request ends in one event, whether or not it waits. */
#include "call/whereabouts/private.h"

static void fail_commands(struct inquiry *inquiry, unsigned status, const char *cause, const char *detail)
{
    while (inquiry->waiting_commands.head)
        command_fail(inquiry->waiting_commands.head->data, status, cause, detail);
}

void request_succeed(struct inquiry *inquiry, const json_t *update)
{
    inquiry->cad_asked = false;
    while (inquiry->waiting_commands.head)
        command_succeed(inquiry->waiting_commands.head->data, 200, json_deep_copy(update));
}

void request_fail(struct inquiry *inquiry, const char *reason, const char *detail)
{
    if (!inquiry->cad_asked)
        return;
    inquiry->cad_asked = false;
    journal_append(inquiry->record, "ng112.location.failed",
                   json_pack("{s:s, s:s}", "reason", reason, "detail", detail));
    fail_commands(inquiry, 502, "no-location", detail);
}

void request_abandon(struct inquiry *inquiry)
{
    fail_commands(inquiry, 409, "ended", "The call has ended. A location that still comes will be an event.");
}

void whereabouts_take_command(struct call *call, struct command *command)
{
    const char *obstacle = inquiry_ask_again(call);
    struct inquiry *inquiry = call->whereabouts.inquiry;
    char detail[sizeof(command->outcome.detail)];

    if (obstacle) {
        (void)re_snprintf(detail, sizeof(detail), "No reference of this call can be fetched, and %s.",
                          obstacle);
        command_fail(command, 409, "not-possible", detail);
        return;
    }
    inquiry->cad_asked = true;
    if (!command->waits)
        command_succeed(command, 202, json_pack("{s:i}", "look_ups", (int)list_count(&inquiry->look_ups)));
    else if (list_count(&inquiry->waiting_commands) >= INQUIRY_MAX_WAITING_COMMANDS)
        command_fail(command, 503, "busy", "Too many requests wait for this call's location already.");
    else
        list_append(&inquiry->waiting_commands, &command->le, command);
}
