/*
 * A timer wheel for libre's struct tmr: starting and cancelling cost the same however many timers run.
 * Time is passed in. A zeroed wheel is empty, and list_unlink() of a timer's `le` takes it out.
 */
#pragma once

#include "base/libre.h"

enum {
    WHEEL_SLOTS = 1024,
};

/* A lap is WHEEL_SLOTS milliseconds. Timers move from `laps` to `milliseconds` when their lap begins. */
struct wheel {
    struct list milliseconds[WHEEL_SLOTS];
    struct list laps[WHEEL_SLOTS];
    uint64_t position_ms;
    uint64_t wake_ms; /* nothing is to be done before this; 0 if nothing ever is */
};

/* The timer fires at its `jfs`, which is not before `now_ms`. `now_ms` is never 0. */
void wheel_add(struct wheel *wheel, struct tmr *timer, uint64_t now_ms);

/* Fires what is due: by time, and for equal times in the order of adding. */
void wheel_run(struct wheel *wheel, uint64_t now_ms);
