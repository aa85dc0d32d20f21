/* The simulated car's MSD, by SIP and in-band, and what it expects of the PSAP. */
#include <string.h>

#include "ecall/control.h"
#include "simulator/caller_private.h"

/* The vehicle's timers of EN 16062. */
enum {
    T5_MS = 5000,
    T6_MS = 5000,
    T7_MS = 20000,
};

static int encode_msd(struct test_caller *caller, struct ecall_block *block, bool whole,
                      struct problem *problem)
{
    enum {
        BROKEN_SIZE = 10
    };
    size_t size = 0;
    const int err = msd_encode(caller->encoded, &size, &caller->msd, problem);

    if (!err)
        (void)ecall_block_of_msd(
            block, &(struct pl){(const char *)caller->encoded, whole ? size : BROKEN_SIZE}, CALLER_DOMAIN);
    return err;
}

/* An in-band car makes the block too, so that a bad MSD is refused before any call is placed. */
int caller_prepare_msd(struct test_caller *caller, struct problem *problem)
{
    caller->msd = *caller->call.msd;
    caller->call.msd = &caller->msd;
    return encode_msd(caller, &caller->first_block, caller->call.mode != TEST_FALLBACK, problem);
}

static void end_transfer(struct test_caller *caller)
{
    tmr_cancel(&caller->modem_timer);
    caller->transferring = false;
    caller_begin_talking(caller);
}

static void on_modem_overdue(void *arg)
{
    struct test_caller *caller = arg;

    caller_tell(caller, "not-acknowledged", "%s", caller->modem_overdue);
    caller_fail(caller, caller->modem_overdue);
    end_transfer(caller);
}

static void expect_within(struct test_caller *caller, uint32_t deadline_ms, const char *failure)
{
    caller->transferring = true;
    caller->modem_overdue = failure;
    tmr_start(&caller->modem_timer, deadline_ms, on_modem_overdue, caller);
}

static void on_modem_event(int event, const uint8_t *payload, void *arg)
{
    struct test_caller *caller = arg;

    (void)payload;
    switch ((enum inband_ivs_event)event) {
    case INBAND_IVS_ASKED:
        /* As the modem does with its own copy. */
        caller->msd.message_id +=
            caller->transfers_begun++ > 0 || caller->in_callback || caller->call.mode == TEST_NG;
        caller_tell(caller, "asked", "the PSAP asks in-band, for MSD %u", caller->msd.message_id);
        expect_within(caller, T7_MS, "no link-layer ACK came within T7 (20 s)");
        break;
    case INBAND_IVS_FAST_ATTEMPT:
    case INBAND_IVS_ROBUST_ATTEMPT:
        caller_tell(caller, "attempt", "sending in %s mode",
                    event == INBAND_IVS_FAST_ATTEMPT ? "fast" : "robust");
        break;
    case INBAND_IVS_LINK_ACK:
        caller_tell(caller, "link-ack", "link-layer ACK");
        expect_within(caller, T6_MS, "no AL-ACK came within T6 (5 s)");
        break;
    case INBAND_IVS_ACKNOWLEDGED:
        caller_tell(caller, "acknowledged", "the MSD is acknowledged in-band");
        end_transfer(caller);
        break;
    case INBAND_IVS_CLEARED_DOWN:
        caller_tell(caller, "cleared-down", "the PSAP clears the call down in-band");
        caller->transferring = false;
        test_caller_hang_up(caller);
        break;
    case INBAND_IVS_PSAP_GONE:
        caller->modem_overdue = "the PSAP's modem fell silent during the transfer";
        on_modem_overdue(caller);
        break;
    case INBAND_IVS_NOTHING:
        break;
    }
}

static void attach_modem(struct test_caller *caller, bool msd_was_sent)
{
    const struct ivs_modem_options options = {
        &caller->msd, msd_was_sent, !msd_was_sent && !caller->call.waits_for_pull, caller->call.spoil};

    caller->transfers_begun = 0;
    if (ivs_modem_alloc(&caller->modem, caller->leg, &options, caller->mailbox, on_modem_event, caller) != 0)
        caller_fail(caller, "the car's modem cannot start");
    else if (!msd_was_sent)
        expect_within(caller, T5_MS, "no START came within T5 (5 s)");
    if (options.pushes)
        caller_tell(caller, "pushing", "sending SEND");
}

static struct ecall_control *control_in(const struct body *body)
{
    const struct body_part *part = body_find_block(body, ECALL_CONTROL_PURPOSE, ECALL_CONTROL_TYPE);
    struct ecall_control *control = NULL;

    if (part)
        (void)ecall_control_decode(&control, part->content.p, part->content.l, NULL);
    return control;
}

/* NULL for a positive ack of our MSD. */
static const char *fault_of_ack(const struct test_caller *caller, const struct body *body)
{
    struct ecall_control *control = control_in(body);
    const char *fault = NULL;

    if (!control || !control->ack_ref)
        fault = "the answer has no ack for the MSD";
    else if (strcmp(control->ack_ref, caller->first_block.content_id) != 0)
        fault = "the ack names another Content-ID than the MSD's";
    else if (!control->ack_received)
        fault = "the ack says that the MSD was not received";
    mem_deref(control);
    return fault;
}

void caller_msd_answered(struct test_caller *caller, const struct body *body)
{
    const enum test_mode mode = caller->call.mode;
    const char *fault = fault_of_ack(caller, body);

    if (mode != TEST_INBAND)
        caller_tell(caller, fault ? "not-acknowledged" : "acknowledged", "%s",
                    fault ? fault : "the MSD is acknowledged");
    if (mode == TEST_NG && fault)
        caller_fail(caller, fault);
    if (mode == TEST_FALLBACK && !fault)
        caller_fail(caller, "a broken MSD was acknowledged as received");
    attach_modem(caller, mode == TEST_NG);
}

void caller_msd_called_back(struct test_caller *caller)
{
    attach_modem(caller, true);
}

void caller_on_info(const struct sip_msg *request, const struct body *body, void *arg)
{
    struct test_caller *caller = arg;
    struct ecall_control *control = control_in(body);
    struct ecall_block block;

    (void)request;
    if (control && control->requests_msd && caller->call.msd) {
        caller->msd.message_id++;
        if (encode_msd(caller, &block, true, NULL) == 0 && leg_inform(caller->leg, &block.extras) == 0)
            caller_tell(caller, "msd-sent", "sent MSD %u on request", caller->msd.message_id);
        else
            caller_fail(caller, "a new MSD was requested, but the PSAP gave no Recv-Info for it");
    }
    mem_deref(control);
}

void caller_msd_stop(struct test_caller *caller)
{
    tmr_cancel(&caller->modem_timer);
    caller->transferring = false;
    caller->modem = mem_deref(caller->modem);
}
