/* A stand-in phone system on loopback: every call rings briefly, is answered, and hears a steady tone. */
#pragma once

#include "base/libre.h"
#include "base/problem.h"

struct test_phone_system;

/* Called once for each call, when the caller's speech has arrived. `call_id` is the gateway's. */
typedef void(test_phone_heard_h)(const char *call_id, void *arg);

/* Freed with mem_deref(). */
int test_phone_system_start(struct test_phone_system **systemp, test_phone_heard_h *heardh, void *arg,
                            struct problem *problem);

const struct sa *test_phone_system_address(const struct test_phone_system *system);
