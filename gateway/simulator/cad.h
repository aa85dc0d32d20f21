/* A stand-in dispatch system on loopback, which takes every webhook. */
#pragma once

#include "base/json.h"
#include "base/libre.h"
#include "base/problem.h"

struct test_cad;

/* On the thread that started it. `event` is borrowed. */
typedef void(test_cad_event_h)(const json_t *event, void *arg);

/* Freed with mem_deref(). */
int test_cad_start(struct test_cad **cadp, test_cad_event_h *eventh, void *arg, struct problem *problem);

const struct sa *test_cad_address(const struct test_cad *cad);
