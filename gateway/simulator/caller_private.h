/* The simulated caller's state, shared by its call (caller.c) and its vehicle data (caller_msd.c). */
#pragma once

#include "leg/ecall_block.h"
#include "simulator/caller.h"
#include "simulator/ivs_modem.h"

#define CALLER_DOMAIN "vehicle.invalid"

struct test_caller {
    struct test_call call; /* its strings hold only during test_caller_start(), but for `spoil` */
    struct mailbox *mailbox;
    struct agent *agent;
    struct leg *leg;
    bool in_callback;
    uint64_t talk_until_ms;
    uint64_t close_deadline_ms;
    struct tmr timer;

    struct msd msd;
    uint8_t encoded[MSD_MAX_SIZE];
    struct ecall_block first_block;
    struct ivs_modem *modem;
    bool transferring;        /* in-band; the car does not hang up meanwhile */
    unsigned transfers_begun; /* in this call */
    const char *modem_overdue;
    struct tmr modem_timer;

    struct test_call_result result;
    const struct test_caller_handlers *handlers;
    void *arg;
};

/* caller.c. The format is libre's. */
void caller_tell(const struct test_caller *caller, const char *name, const char *format, ...);
void caller_fail(struct test_caller *caller, const char *failure);
void caller_begin_talking(struct test_caller *caller);

/* caller_msd.c */
int caller_prepare_msd(struct test_caller *caller, struct problem *problem);
void caller_msd_answered(struct test_caller *caller, const struct body *body);
void caller_msd_called_back(struct test_caller *caller);
void caller_on_info(const struct sip_msg *request, const struct body *body, void *arg);
void caller_msd_stop(struct test_caller *caller);
