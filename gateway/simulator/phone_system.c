#include "simulator/phone_system.h"

#include <errno.h>

#include "call/switchboard.h"
#include "esrp/header.h"
#include "leg/leg.h"
#include "simulator/party.h"

enum {
    RING_MS = 300,
    LISTEN_MS = 20,
};

struct test_phone_system {
    struct agent *agent;
    struct list phones;
    test_phone_heard_h *heardh;
    void *arg;
};

struct phone {
    struct le le;
    struct test_phone_system *system;
    struct leg *leg;
    struct tmr timer;
    char call_id[JOURNAL_CALL_ID_SIZE];
};

static void listen_for_speech(void *arg)
{
    struct phone *phone = arg;

    if (media_stream_counters(leg_stream(phone->leg)).audible_packets_received > 0)
        phone->system->heardh(phone->call_id, phone->system->arg);
    else
        tmr_start(&phone->timer, LISTEN_MS, listen_for_speech, phone);
}

static void pick_up(void *arg)
{
    struct phone *phone = arg;

    media_stream_set_filler(leg_stream(phone->leg), FILLER_TONE);
    (void)leg_answer(phone->leg, NULL);
    tmr_start(&phone->timer, LISTEN_MS, listen_for_speech, phone);
}

static void on_ended(enum leg_end why, uint16_t status, void *phone)
{
    (void)why;
    (void)status;
    mem_deref(phone);
}

static void destroy_phone(void *arg)
{
    struct phone *phone = arg;

    list_unlink(&phone->le);
    tmr_cancel(&phone->timer);
    leg_close(phone->leg);
}

static void on_called(const struct sip_msg *invite, void *arg)
{
    static const struct leg_handlers handlers = {.ended = on_ended};
    struct test_phone_system *system = arg;
    struct phone *phone = mem_zalloc(sizeof(*phone), destroy_phone);
    struct body *body = NULL;
    struct pl call_id;

    if (!phone || body_decode(&body, invite) != 0) {
        agent_refuse(system->agent, invite, 503);
        mem_deref(phone);
    } else if (leg_accept(&phone->leg, system->agent, invite, body, NULL, &handlers, phone) != 0) {
        mem_deref(phone);
    } else {
        phone->system = system;
        list_append(&system->phones, &phone->le, phone);
        if (header_first(&call_id, invite, CALL_ID_HEADER))
            (void)pl_strcpy(&call_id, phone->call_id, sizeof(phone->call_id));
        leg_ring(phone->leg, false);
        tmr_start(&phone->timer, RING_MS, pick_up, phone);
    }
    mem_deref(body);
}

static void destroy(void *arg)
{
    struct test_phone_system *system = arg;

    list_flush(&system->phones);
    mem_deref(system->agent);
}

int test_phone_system_start(struct test_phone_system **systemp, test_phone_heard_h *heardh, void *arg,
                            struct problem *problem)
{
    static const struct agent_handlers handlers = {.called = on_called};
    struct test_phone_system *system = mem_zalloc(sizeof(*system), destroy);
    struct sa loopback;

    if (!system)
        return problem_set(problem, ENOMEM, "out of memory");
    system->heardh = heardh;
    system->arg = arg;
    sa_set_in(&loopback, INADDR_LOOPBACK, 0);

    const int err = party_agent_alloc(&system->agent, &loopback, SIP_TRANSP_UDP, &handlers, system, problem);
    if (err)
        mem_deref(system);
    else
        *systemp = system;
    return err;
}

const struct sa *test_phone_system_address(const struct test_phone_system *system)
{
    return agent_address(system->agent, 0);
}
