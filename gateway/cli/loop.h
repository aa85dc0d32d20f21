/* The main loop of the commands that speak SIP. */
#pragma once

#include "base/problem.h"

typedef void(loop_interrupt_h)(void *arg);

/* Before any thread is started, since they inherit its signal mask. `interrupth` gets SIGINT and SIGTERM. */
int loop_open(loop_interrupt_h *interrupth, void *arg, struct problem *problem);

/* Runs until loop_quit(), which fits any handler that takes one pointer. */
void loop_run(void);
void loop_quit(void *unused);

void loop_close(void);
