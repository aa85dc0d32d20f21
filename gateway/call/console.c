/* A call for a destination of kind console: it waits in a queue until a call taker's browser has it. */
#include <errno.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/chat.h"
#include "call/web_caller.h"

static void on_taken(const char *call_taker, void *arg)
{
    struct call *call = arg;

    /* The call taker has reloaded the page, and brings new media to the same call. */
    if (call->hunt.taken && call->caller_on_line) {
        call_join_media(call);
        return;
    }
    attempt_note_answer(call);
    str_ncpy(call->hunt.call_taker, call_taker, sizeof(call->hunt.call_taker));
    call_connect(call);
}

static void on_returned(const char *why, void *arg)
{
    struct call *call = arg;

    log_warning(call->id, "is back in the queue: %s", why);
    journal_append(call->record, "ng112.call.returned", json_pack("{s:o?}", "reason", json_from_text(why)));
    call->hunt.taken = false;
    if (call->caller_on_line)
        call_join_media(call);
    attempt_await_answer(call);
}

static void on_typing(void *call)
{
    chat_tell_typing(call);
}

/* With nowhere else to go, a caller who is on the line waits for someone to log in. Any other gets 503. */
static bool waits_for_staff(const struct call *call)
{
    return call->caller_on_line && !call->hunt.only_for_reserver && itinerary_is_at_end(call->hunt.itinerary);
}

static void on_unstaffed(void *arg)
{
    struct call *call = arg;

    call->hunt.reserved_for = mem_deref(call->hunt.reserved_for); /* they have left, or put it back */
    if (waits_for_staff(call))
        event_held(call, "no call taker is logged in to the console");
    else
        attempt_fail(call, EHOSTDOWN, 0);
}

int console_offer(struct call *call, const struct route *route)
{
    static const struct queue_handlers handlers = {on_taken, on_returned, on_typing, on_unstaffed};
    const bool is_staffed = queues_are_staffed(call->board->queues) || call->hunt.only_for_reserver;
    const struct queue_entry entry = {
        .call_id = call->id,
        .class = call_class(call),
        .destination = route->name,
        .since_unix_ms = clock_unix_ms() - (int64_t)(clock_monotonic_ms() - call->started_ms),
        .has_audio = !call->web || (call->facts.media & CALL_HAS_AUDIO),
        .video = leg_video(call->caller_leg),
        .reserved_for = call->hunt.reserved_for,
    };

    if (!is_staffed && !waits_for_staff(call))
        return EHOSTDOWN;

    const int err = queues_enter(&call->hunt.ticket, call->board->queues, &entry, &handlers, call);
    queue_ticket_set_caller_away(call->hunt.ticket, web_caller_is_away(call));
    if (!err && !is_staffed)
        on_unstaffed(call);
    if (!err && call->invite)
        leg_ring(call->caller_leg, false);
    return err;
}
