/* A simulated caller on a trunk: a car with an MSD, or a phone with a PIDF-LO. It sends a steady tone. */
#pragma once

#include "base/problem.h"
#include "ecall/msd.h"
#include "esrp/stack.h"

struct test_caller;

enum test_mode {
    TEST_NG,
    TEST_INBAND,
    TEST_FALLBACK, /* an NG eCall whose MSD arrives broken, so that the car turns to its modem */
};

struct test_call {
    const char *gateway; /* a sip: URI */
    const char *number;
    const struct msd *msd; /* for an eCall, whose flags choose the service URN */
    const char *pidf;      /* for a 112 call, where `msd` is NULL */
    uint32_t talk_ms;      /* from the answer, or the latest in-band transfer, to hanging up */
    enum test_mode mode;
    bool waits_for_pull; /* it sends no SEND */
    const char
        *spoil;      /* terms of simulator/line.h for the modem's line, or NULL; it must outlive the caller */
    unsigned codecs; /* as in `struct leg_invitation` */
    const struct sip_listen_address *listen; /* or NULL */
    uint32_t callback_wait_ms;               /* after the call; 0 takes none */
};

struct test_call_result {
    bool answered;
    bool heard_audio;
    char failure[160]; /* empty, or what the other side did wrong */
};

struct test_caller_handlers {
    /* Each step, as a name and a sentence. May be NULL. */
    void (*step)(const char *name, const char *text, void *arg);

    /* The last call. It may free the caller. */
    void (*done)(const struct test_call_result *result, void *arg);
};

/* It may wait for the name of the gateway to resolve. Freed with mem_deref(). */
int test_caller_start(struct test_caller **callerp, const struct test_call *call,
                      const struct test_caller_handlers *handlers, void *arg, struct problem *problem);

void test_caller_hang_up(struct test_caller *caller);

/* A passenger car that has just crashed in Zagreb. */
void test_caller_sample_msd(struct msd *msd);
void test_caller_place_msd(struct msd *msd, double latitude, double longitude);
