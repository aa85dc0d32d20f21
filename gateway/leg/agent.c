#include <errno.h>

#include "base/clock.h"
#include "leg/private.h"

enum {
    LEG_BUCKETS = 2048,
};

static bool is_method(const struct sip_msg *request, const char *method)
{
    return pl_strcmp(&request->met, method) == 0;
}

static bool is_in_dialog(struct le *le, void *message)
{
    const struct leg *leg = le->data;

    return sip_dialog_established(leg->dialog) && sip_dialog_cmp(leg->dialog, message);
}

static bool is_any_fork(struct le *le, void *message)
{
    const struct leg *leg = le->data;

    return sip_dialog_cmp_half(leg->dialog, message);
}

static struct leg *find_leg(const struct agent *agent, const struct sip_msg *message, list_apply_h *matches)
{
    return list_ledata(hash_lookup(agent->legs, hash_joaat_pl(&message->callid), matches, (void *)message));
}

/* Without a transaction: a repeated request gets the same answer, and a flood of them leaves no state behind.
 */
static void reply_with_abilities(const struct agent *agent, const struct sip_msg *request, uint16_t status)
{
    (void)sip_replyf(agent->sip, request, status, status_phrase(status),
                     ALLOW_HEADER SUPPORTED_HEADER "Accept: " SDP_TYPE ", multipart/mixed\r\n" NO_BODY);
}

static void dispatch_in_dialog(struct leg *leg, const struct sip_msg *request, const struct body *body)
{
    if (is_method(request, "ACK"))
        leg_receive_ack(leg, request, body);
    else if (is_method(request, "BYE"))
        leg_receive_bye(leg, request);
    else if (leg->state >= LEG_CLOSING || !leg->handlers || is_method(request, "CANCEL"))
        leg_reply(leg, request, 481);
    else if (!sip_dialog_rseq_valid(leg->dialog, request))
        leg_reply(leg, request, 500); /* RFC 3261 §12.2.2: out of order */
    else if (is_method(request, "INVITE") || is_method(request, "UPDATE"))
        leg_receive_modification(leg, request, body);
    else if (is_method(request, "PRACK"))
        incoming_receive_prack(leg, request, body);
    else if (is_method(request, "INFO"))
        leg_receive_info(leg, request, body);
    else
        reply_with_abilities(leg->agent, request, is_method(request, "OPTIONS") ? 200 : 405);
}

static void dispatch_out_of_dialog(struct agent *agent, const struct sip_msg *request)
{
    if (agent->handlers->admits && !agent->handlers->admits(request, agent->arg))
        (void)sip_reply(agent->sip, request, 403, status_phrase(403));
    else if (pl_isset(&request->to.tag) || is_method(request, "CANCEL") || is_method(request, "BYE"))
        (void)sip_reply(agent->sip, request, 481, status_phrase(481));
    else if (!is_method(request, "INVITE"))
        reply_with_abilities(agent, request, is_method(request, "OPTIONS") ? 200 : 405);
    else if (agent->handlers->called)
        agent->handlers->called(request, agent->arg);
    else
        agent_refuse(agent, request, 480);
}

/* A dialog's tags are our secret with its peer, so a request within it passes from any address. */
static bool on_request(const struct sip_msg *request, void *arg)
{
    struct agent *agent = arg;
    struct leg *leg = pl_isset(&request->to.tag) ? find_leg(agent, request, is_in_dialog) : NULL;
    struct body *body = NULL;

    if (!leg) {
        if (!is_method(request, "ACK"))
            dispatch_out_of_dialog(agent, request);
    } else if (body_decode(&body, request) != 0) {
        leg_reply(leg, request, 500);
    } else {
        leg->last_signalled_ms = clock_monotonic_ms();
        dispatch_in_dialog(leg, request, body);
        mem_deref(body);
    }
    return true;
}

static bool on_stray_response(const struct sip_msg *response, void *arg)
{
    struct leg *leg = find_leg(arg, response, is_any_fork);

    if (leg && response->scode / 100 == 2 && pl_strcmp(&response->cseq.met, "INVITE") == 0)
        outgoing_receive_stray_2xx(leg, response);
    return true;
}

static void destroy(void *arg)
{
    struct agent *agent = arg;

    hash_flush(agent->legs);
    mem_deref(agent->legs);
    mem_deref(agent->stack);
    mem_deref(agent->media);
}

int agent_alloc(struct agent **agentp, const struct agent_options *options,
                const struct agent_handlers *handlers, void *arg, struct problem *problem)
{
    struct agent *agent = mem_zalloc(sizeof(*agent), destroy);

    if (!agent || hash_alloc(&agent->legs, LEG_BUCKETS) != 0) {
        mem_deref(agent);
        return problem_set(problem, ENOMEM, "out of memory");
    }
    agent->media = mem_ref(options->media);
    agent->media_addresses = options->media_addresses;
    agent->silence_probe_ms = options->silence_probe_ms;
    agent->webrtc = options->webrtc;
    agent->handlers = handlers;
    agent->arg = arg;

    /* Backwards, so that the first listener of each family counts. A browser's is an inner one, of no use to
     * media. */
    for (size_t i = options->webrtc ? 0 : options->listen_count; i-- > 0;) {
        const struct sa *address = &options->listen[i].address;

        *(sa_af(address) == AF_INET6 ? &agent->listening_addresses.v6 : &agent->listening_addresses.v4) =
            *address;
    }

    const int err = sip_stack_alloc(&agent->stack, options->listen, options->listen_count, on_request,
                                    on_stray_response, agent, problem);
    if (err) {
        mem_deref(agent);
        return err;
    }
    agent->sip = sip_stack_libre(agent->stack);
    *agentp = agent;
    return 0;
}

const struct sa *agent_address(const struct agent *agent, size_t index)
{
    return sip_stack_address(agent->stack, index);
}

struct sip_stack *agent_stack(const struct agent *agent)
{
    return agent->stack;
}

void agent_set_public_address(struct agent *agent, const struct sa *address)
{
    agent->public_address = *address;
}

void agent_refuse(struct agent *agent, const struct sip_msg *invite, uint16_t status)
{
    (void)sip_treply(NULL, agent->sip, invite, status, status_phrase(status));
}

bool agent_is_idle(const struct agent *agent)
{
    return agent->leg_count == 0;
}
