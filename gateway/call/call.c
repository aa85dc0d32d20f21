/* A call's life, whichever side began it. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/chat.h"
#include "call/msd_request.h"
#include "call/web_caller.h"

static void destroy(void *arg)
{
    struct call *call = arg;

    list_unlink(&call->le);
    atomic_fetch_sub(&call->board->status->calls_in_progress, 1);
    tmr_cancel(&call->timer);
    vehicle_data_forget(&call->vehicle);
    hunt_stop(&call->hunt);
    leg_close(call->caller_leg);
    mem_deref(call->chat);
    mem_deref(call->web);
    whereabouts_forget(&call->whereabouts);
    held_invite_close(call->held);
    mem_deref(call->hunt.history);
    mem_deref(call->identifiers);
    mem_deref(call->body);
    mem_deref(call->trace);
    mem_deref(call->caller);
    mem_deref(call->invite);
    mem_deref(call->record);
}

int call_alloc(struct call **callp, struct switchboard *board)
{
    struct call *call = mem_zalloc(sizeof(*call), destroy);

    if (!call)
        return ENOMEM;
    call->board = board;
    call->class = "voice";
    call->started_ms = clock_monotonic_ms();
    atomic_fetch_add(&board->status->calls_in_progress, 1);

    int err = trace_alloc(&call->trace);
    if (!err)
        err = journal_call_alloc(&call->record, board->journal);
    if (err) {
        mem_deref(call);
        return err;
    }
    call->id = journal_call_id(call->record);
    list_append(&board->calls, &call->le, call);
    *callp = call;
    return 0;
}

struct call *call_find(const struct switchboard *board, const struct pl *id)
{
    for (struct le *le = list_head(&board->calls); le; le = le->next) {
        struct call *call = le->data;

        if (pl_strcmp(id, call->id) == 0)
            return call;
    }
    return NULL;
}

void call_end(struct call *call, const char *reason)
{
    if (call->chat) {
        whereabouts_stop_waiting(&call->whereabouts); /* a last position must start no routing */
        chat_detach(call);
    }
    msd_request_abandon(call);
    event_ended(call, call->vehicle.clearing_down ? "cleared-down" : reason);
    mem_deref(call);
}

const char *call_class(const struct call *call)
{
    return call->kind.ecall ? "ecall" : call->class;
}

/* A trunk's call counts as voice in events until a destination takes its video, but rules need to know
 * before. */
const char *call_class_of_offer(const struct call *call)
{
    if (call->kind.ecall)
        return "ecall";
    if (call->facts.media & CALL_HAS_VIDEO)
        return "video";
    return (call->facts.media & CALL_HAS_AUDIO) || !call->invite ? "voice" : "text";
}

void call_set_filler(struct media_stream *stream, enum media_filler filler)
{
    if (stream)
        media_stream_set_filler(stream, filler);
}

static void on_test_over(void *call)
{
    call_end(call, "test-completed");
}

/* The tester hears their own voice, which proves the speech path both ways (RFC 6881 §15). */
static void answer_test(struct call *call)
{
    event_answered(call, "gateway", NULL, NULL);
    call_set_filler(leg_stream(call->caller_leg), FILLER_ECHO);
    tmr_start(&call->timer, call->board->config->test_calls.duration_ms, on_test_over, call);
    if (!call->caller_on_line)
        (void)leg_answer(call->caller_leg, NULL);
    call->caller_on_line = true;
}

bool call_is_echoed(const struct call *call)
{
    const struct test_calls_config *tests = &call->board->config->test_calls;

    return call->kind.test && !tests->route && !tests->destination.uri;
}

void call_dispatch(struct call *call)
{
    if (call->dispatched)
        return;
    call->dispatched = true;
    if (call_is_echoed(call))
        answer_test(call);
    else
        hunt_start(call);
}

/* For a caller who is on the line: they hear the call taker, or else that it rings. */
void call_join_media(struct call *call)
{
    struct media_stream *caller = leg_stream(call->caller_leg);
    struct media_stream *call_taker = call->hunt.taken ? hunt_stream(&call->hunt) : NULL;

    if (call->answered && !call->hunt.begun && !call->hunt.taken)
        call_set_filler(caller, FILLER_ECHO);
    else
        call_set_filler(caller, call->hunt.taken ? FILLER_NONE : FILLER_RINGING);
    call_set_filler(call_taker, FILLER_NONE);
    if (caller && call_taker)
        media_stream_join(caller, call_taker);
    chat_tell_state(call);
}

/* A call taker has the call, or the person whom we call back has answered. The last of the two joins them. */
void call_connect(struct call *call)
{
    const bool is_callback = !call->invite;

    if (!call->hunt.taken || (is_callback && !call->caller_on_line)) {
        call_set_filler(call->hunt.taken ? hunt_stream(&call->hunt) : leg_stream(call->caller_leg),
                        FILLER_RINGING);
        return;
    }
    event_answered(call, is_callback ? "caller" : "destination",
                   call->hunt.route ? call->hunt.route->uri : NULL,
                   call->hunt.ticket ? call->hunt.call_taker : NULL);
    call_join_media(call);

    struct leg *waiting = call->caller_on_line ? call->hunt.leg : call->caller_leg;
    if (waiting)
        (void)leg_answer(waiting, NULL);
    call->caller_on_line = true;
}

/* An MSD that comes after the INVITE can make a call an eCall, or a test an emergency, but never the reverse.
 */
void call_reclassify(struct call *call, const struct vehicle_hint *hint)
{
    struct recent_call *remembered = recent_calls_by_id(call->board->recent, call->id);
    struct vehicle_hint cautious = *hint;
    struct classification kind;

    if (!call->invite)
        return;
    cautious.test = hint->test && call->kind.test;
    classify_call(&kind, call->invite, call->board->config->sip.number_plan, &cautious);
    if (call->kind.ecall && (kind.test || !call->kind.test) &&
        (!hint->readable || strcmp(call->kind.service, "urn:service:sos.ecall") != 0))
        return;

    const bool was_echoed = call->kind.test && !kind.test && call->dispatched && !call->hunt.begun;
    call->kind = kind;
    if (remembered)
        remembered->ecall = true;
    event_reclassified(call);
    if (was_echoed && !call->vehicle.clearing_down) {
        tmr_cancel(&call->timer);
        hunt_start(call);
    }
}

void call_read_location(struct call *call, const struct sip_msg *request, const struct body *body)
{
    json_t *warnings = json_array();
    json_t *update = whereabouts_read_message(call, request, body, warnings);

    call->has_moved = call->has_moved || update;
    event_location(call, update);
    if (json_array_size(warnings) > 0)
        log_warning(call->id, "a location update could not be used in full");
    json_decref(warnings);
}

void call_on_caller_update(const struct sip_msg *request, const struct body *body, void *arg)
{
    struct call *call = arg;

    call_read_location(call, request, body);
    if (!call->web)
        msd_request_read_message(call, body);
}

void call_on_caller_info(const struct sip_msg *request, const struct body *body, void *arg)
{
    const struct call *call = arg;

    dtmf_relay_info(body, hunt_stream(&call->hunt));
    call_on_caller_update(request, body, arg);
}

void call_on_caller_end(enum leg_end why, uint16_t status, void *arg)
{
    (void)status;
    if (why == LEG_VANISHED && web_caller_may_return(arg))
        return;
    if (why == LEG_HUNG_UP && chat_is_open(arg))
        web_caller_hang_up(arg);
    else if (why == LEG_HUNG_UP)
        call_end(arg, "caller-hung-up");
    else
        call_end(arg, why == LEG_CANCELLED ? "caller-cancelled" : "caller-vanished");
}
