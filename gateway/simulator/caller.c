#include "simulator/caller.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>

#include "base/clock.h"
#include "ecall/control.h"
#include "leg/ecall_block.h"
#include "simulator/party.h"

#define DOMAIN "vehicle.invalid"

enum {
    RESPONSE_DEADLINE_MS = 5000,
    ANSWER_DEADLINE_MS = 60000,
    CLOSE_POLL_MS = 10,
    CLOSE_DEADLINE_MS = 1000,
};

struct test_caller {
    struct agent *agent;
    struct leg *leg;
    bool has_msd;
    struct msd msd;
    uint8_t encoded[MSD_MAX_SIZE];
    struct ecall_block first_block;
    uint32_t talk_ms;
    uint64_t invited_us;
    uint64_t close_deadline_ms;
    struct tmr timer;
    struct test_call_result result;
    const struct test_caller_handlers *handlers;
    void *arg;
};

static void tell(const struct test_caller *caller, const char *name, const char *format, ...)
{
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    (void)re_vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    if (caller->handlers->step)
        caller->handlers->step(name, text, caller->arg);
}

static void fail(struct test_caller *caller, const char *failure)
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
        tmr_start(&caller->timer, CLOSE_POLL_MS, await_closed, caller);
}

static void finish(struct test_caller *caller)
{
    caller->leg = leg_close(caller->leg);
    caller->close_deadline_ms = clock_monotonic_ms() + CLOSE_DEADLINE_MS;
    tmr_start(&caller->timer, CLOSE_POLL_MS, await_closed, caller);
}

void test_caller_hang_up(struct test_caller *caller)
{
    if (!caller->leg)
        return;
    if (!caller->result.answered)
        fail(caller, "the call was not answered");
    tell(caller, "hung-up", "hanging up");
    finish(caller);
}

/* A leg's stream is gone by the time that it tells of its end, so we look while the call lasts. */
static void listen_and_talk(void *arg)
{
    enum {
        LOOK_MS = 20
    };
    struct test_caller *caller = arg;

    if (!caller->result.heard_audio &&
        media_stream_counters(leg_stream(caller->leg)).audible_packets_received > 0) {
        caller->result.heard_audio = true;
        tell(caller, "audio", "audio is coming in");
        if (!caller->leg)
            return; /* the handler has hung up */
    }
    if (clock_monotonic_us() - caller->invited_us - caller->result.answer_us >= caller->talk_ms * 1000ULL)
        test_caller_hang_up(caller);
    else
        tmr_start(&caller->timer, LOOK_MS, listen_and_talk, caller);
}

static void on_deadline(void *caller)
{
    test_caller_hang_up(caller);
}

static void on_no_response(void *caller)
{
    fail(caller, "no response came within 5 s");
    finish(caller);
}

static void on_progress(uint16_t status, bool early_media, void *arg)
{
    struct test_caller *caller = arg;

    tmr_start(&caller->timer, ANSWER_DEADLINE_MS, on_deadline, caller);
    if (status > 100)
        tell(caller, "ringing", "ringing (%u%s)", status, early_media ? ", with early media" : "");
}

static struct ecall_control *control_in(const struct body *body)
{
    const struct body_part *part = body_find_block(body, ECALL_CONTROL_PURPOSE, ECALL_CONTROL_TYPE);
    struct ecall_control *control = NULL;

    if (part)
        (void)ecall_control_decode(&control, part->content.p, part->content.l, NULL);
    return control;
}

static void check_ack(struct test_caller *caller, const struct body *body)
{
    struct ecall_control *control = control_in(body);

    if (!control || !control->ack_ref)
        fail(caller, "the answer has no ack for the MSD");
    else if (strcmp(control->ack_ref, caller->first_block.content_id) != 0)
        fail(caller, "the ack names another Content-ID than the MSD's");
    else if (!control->ack_received)
        fail(caller, "the ack says that the MSD was not received");
    else
        caller->result.acknowledged = true;
    tell(caller, caller->result.acknowledged ? "acknowledged" : "not-acknowledged", "%s",
         caller->result.acknowledged ? "the MSD is acknowledged" : caller->result.failure);
    mem_deref(control);
}

static void on_answered(const struct body *body, void *arg)
{
    struct test_caller *caller = arg;

    caller->result.answered = true;
    caller->result.answer_us = clock_monotonic_us() - caller->invited_us;
    tell(caller, "answered", "answered");
    if (caller->has_msd)
        check_ack(caller, body);
    media_stream_set_filler(leg_stream(caller->leg), FILLER_TONE);
    tmr_start(&caller->timer, 0, listen_and_talk, caller);
}

static int encode_msd(struct test_caller *caller, struct ecall_block *block, struct problem *problem)
{
    size_t size = 0;
    const int err = msd_encode(caller->encoded, &size, &caller->msd, problem);

    if (!err)
        (void)ecall_block_of_msd(block, &(struct pl){(const char *)caller->encoded, size}, DOMAIN);
    return err;
}

static void on_informed(const struct sip_msg *request, const struct body *body, void *arg)
{
    struct test_caller *caller = arg;
    struct ecall_control *control = control_in(body);
    struct ecall_block block;

    (void)request;
    if (control && control->requests_msd && caller->has_msd) {
        caller->msd.message_id++;
        if (encode_msd(caller, &block, NULL) == 0 && leg_inform(caller->leg, &block.extras) == 0)
            tell(caller, "msd-sent", "sent MSD %u on request", caller->msd.message_id);
        else
            fail(caller, "a new MSD was requested, but the answer had no Recv-Info for it");
    }
    mem_deref(control);
}

static void on_ended(enum leg_end why, uint16_t status, void *arg)
{
    struct test_caller *caller = arg;
    char refusal[64];

    (void)re_snprintf(refusal, sizeof(refusal), "the call was refused with %u", status);
    if (why == LEG_HUNG_UP)
        tell(caller, "cleared", "the other side hung up");
    else
        fail(caller, why == LEG_REFUSED ? refusal : "the other side cannot be reached");
    finish(caller);
}

/* Our own address and transport towards the gateway. */
static int find_way(struct sa *local, enum sip_transp *transportp, const char *gateway,
                    struct problem *problem)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    struct pl text;
    struct pl transport;
    struct uri uri;
    char host[256];

    pl_set_str(&text, gateway);
    if (uri_decode(&uri, &text) != 0 || pl_strcpy(&uri.host, host, sizeof(host)) != 0)
        return problem_set(problem, EINVAL, "%s is not a SIP URI", gateway);
    *transportp =
        msg_param_decode(&uri.params, "transport", &transport) == 0 && pl_strcasecmp(&transport, "tcp") == 0
            ? SIP_TRANSP_TCP
            : SIP_TRANSP_UDP;

    const int failure = getaddrinfo(host, "5060", &hints, &found);
    if (failure)
        return problem_set(problem, ENOENT, "%s: %s", host, gai_strerror(failure));

    /* The SIP stack, too, tries a name's IPv4 address first. */
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next)
        chosen = chosen->ai_next;

    struct sa peer;
    int err = sa_set_sa(&peer, chosen->ai_addr);
    if (!err)
        err = sip_source_address(local, &peer);
    freeaddrinfo(found);
    return err ? problem_set(problem, err, "%s: %s", host, strerror(err)) : 0;
}

static const char *service_of(const struct msd *msd)
{
    if (!msd)
        return "urn:service:sos";
    if (msd->test_call)
        return "urn:service:test.sos.ecall";
    return msd->automatic ? "urn:service:sos.ecall.automatic" : "urn:service:sos.ecall.manual";
}

static int invite(struct test_caller *caller, const struct test_call *call, struct problem *problem)
{
    static const struct leg_handlers handlers = {
        .progress = on_progress, .answered = on_answered, .informed = on_informed, .ended = on_ended};
    const struct body_draft pidf = {"application/pidf+xml",
                                    "place@" DOMAIN,
                                    "by-reference;handling=optional",
                                    {call->pidf, str_len(call->pidf)}};
    char from[96];
    char headers[640];

    (void)re_snprintf(from, sizeof(from), "sip:%s@" DOMAIN ";user=phone", call->number);
    (void)re_snprintf(headers, sizeof(headers), "P-Asserted-Identity: <tel:%s>\r\n%s%s", call->number,
                      caller->first_block.call_info,
                      call->pidf ? "Geolocation: <cid:place@" DOMAIN ">\r\n" : "");

    const struct leg_invitation invitation = {
        .target = service_of(call->msd),
        .next_hop = call->gateway,
        .from_uri = from,
        .package = call->msd ? &ecall_package : NULL,
        .extras = {headers, call->msd ? &caller->first_block.part : &pidf, 1},
    };
    caller->invited_us = clock_monotonic_us();

    const int err = leg_connect(&caller->leg, caller->agent, &invitation, &handlers, caller);
    if (err)
        return problem_set(problem, err, "%s cannot be called: %s", call->gateway, strerror(err));
    tell(caller, "calling", "calling %s through %s", invitation.target, call->gateway);
    tmr_start(&caller->timer, RESPONSE_DEADLINE_MS, on_no_response, caller);
    return 0;
}

static void destroy(void *arg)
{
    struct test_caller *caller = arg;

    tmr_cancel(&caller->timer);
    leg_close(caller->leg);
    mem_deref(caller->agent);
}

int test_caller_start(struct test_caller **callerp, const struct test_call *call,
                      const struct test_caller_handlers *handlers, void *arg, struct problem *problem)
{
    static const struct agent_handlers takes_no_calls = {.called = NULL};
    struct test_caller *caller = mem_zalloc(sizeof(*caller), destroy);
    enum sip_transp transport = SIP_TRANSP_UDP;
    struct sa local;

    if (!caller)
        return problem_set(problem, ENOMEM, "out of memory");
    caller->handlers = handlers;
    caller->arg = arg;
    caller->talk_ms = call->talk_ms;
    caller->has_msd = call->msd != NULL;
    if (call->msd)
        caller->msd = *call->msd;

    int err = call->msd ? encode_msd(caller, &caller->first_block, problem) : 0;
    if (!err)
        err = find_way(&local, &transport, call->gateway, problem);
    if (!err)
        err = party_agent_alloc(&caller->agent, &local, transport, &takes_no_calls, NULL, problem);
    if (!err)
        err = invite(caller, call, problem);
    if (err)
        mem_deref(caller);
    else
        *callerp = caller;
    return err;
}
