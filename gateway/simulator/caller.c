/* The simulated caller's call, and the callback that may follow it. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "esrp/header.h"
#include "simulator/caller_private.h"
#include "simulator/party.h"

enum {
    RESPONSE_DEADLINE_MS = 5000,
    ANSWER_DEADLINE_MS = 60000,
    LOOK_MS = 20,
    CLOSE_DEADLINE_MS = 1000,
};

void caller_tell(const struct test_caller *caller, const char *name, const char *format, ...)
{
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    (void)re_vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    if (caller->handlers->step)
        caller->handlers->step(name, text, caller->arg);
}

void caller_fail(struct test_caller *caller, const char *failure)
{
    if (!caller->result.failure[0])
        str_ncpy(caller->result.failure, failure, sizeof(caller->result.failure));
}

static void await_closed(void *arg)
{
    struct test_caller *caller = arg;

    if (agent_is_idle(caller->agent) || clock_monotonic_ms() >= caller->close_deadline_ms)
        caller->handlers->done(&caller->result, caller->arg);
    else
        tmr_start(&caller->timer, LOOK_MS, await_closed, caller);
}

static void finish(struct test_caller *caller)
{
    caller->call.callback_wait_ms = 0;
    caller->close_deadline_ms = clock_monotonic_ms() + CLOSE_DEADLINE_MS;
    tmr_start(&caller->timer, LOOK_MS, await_closed, caller);
}

static void on_no_callback(void *caller)
{
    caller_fail(caller, "no callback came");
    finish(caller);
}

static void end_call(struct test_caller *caller)
{
    if (caller->transferring)
        caller_fail(caller, "the call ended before the MSD was acknowledged");
    caller_msd_stop(caller);
    caller->leg = leg_close(caller->leg);
    if (caller->call.callback_wait_ms == 0 || caller->in_callback || !caller->result.answered) {
        finish(caller);
        return;
    }
    tmr_start(&caller->timer, caller->call.callback_wait_ms, on_no_callback, caller);
    caller_tell(caller, "waiting", "waiting for a callback at %J", agent_address(caller->agent, 0));
}

void test_caller_hang_up(struct test_caller *caller)
{
    if (!caller->leg) {
        if (caller->call.callback_wait_ms > 0)
            on_no_callback(caller);
        return;
    }
    if (!caller->result.answered)
        caller_fail(caller, "the call was not answered");
    caller_tell(caller, "hung-up", "hanging up");
    end_call(caller);
}

/* A leg's stream is gone by the time that it tells of its end, so we look while the call lasts. */
static void listen_and_talk(void *arg)
{
    struct test_caller *caller = arg;

    tmr_start(&caller->timer, LOOK_MS, listen_and_talk, caller);
    if (caller->transferring || !leg_stream(caller->leg))
        return;
    if (!caller->result.heard_audio &&
        media_stream_counters(leg_stream(caller->leg)).audible_packets_received > 0) {
        caller->result.heard_audio = true;
        caller_tell(caller, "audio", "audio is coming in");
    } else if (clock_monotonic_ms() >= caller->talk_until_ms) {
        test_caller_hang_up(caller);
    }
}

/* Again after each transfer, so that the PSAP has the whole time for its next step. */
void caller_begin_talking(struct test_caller *caller)
{
    if (!leg_stream(caller->leg))
        return;
    caller->talk_until_ms = clock_monotonic_ms() + caller->call.talk_ms;
    if (!caller->transferring)
        media_stream_set_filler(leg_stream(caller->leg), FILLER_TONE);
    tmr_start(&caller->timer, 0, listen_and_talk, caller);
}

static void on_deadline(void *caller)
{
    test_caller_hang_up(caller);
}

static void on_no_response(void *caller)
{
    caller_fail(caller, "no response came within 5 s");
    end_call(caller);
}

static void on_progress(uint16_t status, bool early_media, void *arg)
{
    struct test_caller *caller = arg;

    tmr_start(&caller->timer, ANSWER_DEADLINE_MS, on_deadline, caller);
    if (status > 100)
        caller_tell(caller, "ringing", "ringing (%u%s)", status, early_media ? ", with early media" : "");
}

static void on_answered(const struct body *body, void *arg)
{
    struct test_caller *caller = arg;

    caller->result.answered = true;
    caller_tell(caller, "answered", "answered");
    if (caller->call.msd)
        caller_msd_answered(caller, body);
    caller_begin_talking(caller);
}

static void on_ended(enum leg_end why, uint16_t status, void *arg)
{
    struct test_caller *caller = arg;
    char refusal[64];

    (void)re_snprintf(refusal, sizeof(refusal), "the call was refused with %u", status);
    if (why == LEG_HUNG_UP)
        caller_tell(caller, "cleared", "the other side hung up");
    else
        caller_fail(caller, why == LEG_REFUSED ? refusal : "the other side cannot be reached");
    end_call(caller);
}

static const struct leg_handlers leg_handlers = {
    .progress = on_progress, .answered = on_answered, .informed = caller_on_info, .ended = on_ended};

static const struct info_package *package_of(const struct test_caller *caller)
{
    return caller->call.msd && caller->call.mode != TEST_INBAND ? &ecall_package : NULL;
}

static void on_called(const struct sip_msg *invite, void *arg)
{
    struct test_caller *caller = arg;
    struct body *body = NULL;

    if (caller->leg || caller->call.callback_wait_ms == 0 || body_decode(&body, invite) != 0) {
        agent_refuse(caller->agent, invite, 486);
    } else if (leg_accept(&caller->leg, caller->agent, invite, body, package_of(caller), &leg_handlers,
                          caller) == 0) {
        caller->in_callback = true;
        caller_tell(caller, "called-back", "answering a callback");
        if (!header_has(invite, "Priority", "psap-callback"))
            caller_fail(caller, "the callback lacks Priority: psap-callback");
        (void)leg_answer(caller->leg, NULL);
        caller_msd_called_back(caller);
        caller_begin_talking(caller);
    }
    mem_deref(body);
}

static const char *service_of(const struct msd *msd)
{
    if (!msd)
        return "urn:service:sos";
    if (msd->test_call)
        return "urn:service:test.sos.ecall";
    return msd->automatic ? "urn:service:sos.ecall.automatic" : "urn:service:sos.ecall.manual";
}

static int invite(struct test_caller *caller, struct problem *problem)
{
    const struct test_call *call = &caller->call;
    const struct body_draft pidf = {"application/pidf+xml",
                                    "place@" CALLER_DOMAIN,
                                    "by-reference;handling=optional",
                                    {call->pidf, str_len(call->pidf)}};
    const bool with_msd = package_of(caller) != NULL;
    char from[96];
    char headers[640];

    (void)re_snprintf(from, sizeof(from), "sip:%s@" CALLER_DOMAIN ";user=phone", call->number);
    (void)re_snprintf(headers, sizeof(headers), "P-Asserted-Identity: <tel:%s>\r\n%s%s", call->number,
                      with_msd ? caller->first_block.call_info : "",
                      call->pidf ? "Geolocation: <cid:place@" CALLER_DOMAIN ">\r\n" : "");

    const struct leg_invitation invitation = {
        .target = service_of(call->msd),
        .next_hop = call->gateway,
        .from_uri = from,
        .package = package_of(caller),
        .codecs = call->codecs,
        .extras = {headers, with_msd ? &caller->first_block.part : &pidf, with_msd || call->pidf ? 1 : 0},
    };
    const int err = leg_connect(&caller->leg, caller->agent, &invitation, &leg_handlers, caller);
    if (err)
        return problem_set(problem, err, "%s cannot be called: %s", call->gateway, strerror(err));
    caller_tell(caller, "calling", "calling %s through %s", invitation.target, call->gateway);
    tmr_start(&caller->timer, RESPONSE_DEADLINE_MS, on_no_response, caller);
    return 0;
}

static void destroy(void *arg)
{
    struct test_caller *caller = arg;

    tmr_cancel(&caller->timer);
    caller_msd_stop(caller);
    leg_close(caller->leg);
    mem_deref(caller->agent); /* and with it the media thread, which posts to the mailbox */
    mem_deref(caller->mailbox);
}

int test_caller_start(struct test_caller **callerp, const struct test_call *call,
                      const struct test_caller_handlers *handlers, void *arg, struct problem *problem)
{
    static const struct agent_handlers agent_handlers = {.called = on_called};
    struct test_caller *caller = mem_zalloc(sizeof(*caller), destroy);
    struct sip_listen_address local = {.transport = SIP_TRANSP_UDP};

    if (!caller || mailbox_alloc(&caller->mailbox) != 0) {
        mem_deref(caller);
        return problem_set(problem, ENOMEM, "out of memory");
    }
    caller->call = *call;
    caller->handlers = handlers;
    caller->arg = arg;

    int err = call->msd ? caller_prepare_msd(caller, problem) : 0;
    if (call->listen)
        local = *call->listen;
    else if (!err)
        err = party_find_way(&local.address, &local.transport, call->gateway, problem);
    if (!err)
        err = party_agent_alloc(&caller->agent, &local.address, local.transport, &agent_handlers, caller,
                                problem);
    if (!err)
        err = invite(caller, problem);
    if (err)
        mem_deref(caller);
    else
        *callerp = caller;
    return err;
}
