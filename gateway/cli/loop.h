/* The main loop of the commands that speak SIP. */
#pragma once

#include "base/problem.h"

typedef void(loop_interrupt_h)(void *arg);

/* Before any thread is started, since they inherit its signal mask. `interrupth` gets SIGINT and SIGTERM. */
int loop_open(loop_interrupt_h *interrupth, void *arg, struct problem *problem);

/* First of all in a program that reloads: a SIGHUP then waits for loop_take_hangups(), and is not fatal. */
void loop_hold_hangups(void);

/* After loop_open(). `hanguph` gets SIGHUP, with the same `arg`. */
void loop_take_hangups(loop_interrupt_h *hanguph);

/* Runs until loop_quit(), which fits any handler that takes one pointer. */
void loop_run(void);
void loop_quit(void *unused);

void loop_close(void);
