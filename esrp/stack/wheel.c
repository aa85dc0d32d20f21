#include "stack/wheel.h"

static uint64_t lap_of(uint64_t time_ms)
{
    return time_ms / WHEEL_SLOTS;
}

/* Returns when the wheel must next look at the timer. */
static uint64_t place(struct wheel *wheel, struct tmr *timer)
{
    const uint64_t lap = lap_of(timer->jfs);

    if (lap == lap_of(wheel->position_ms)) {
        list_append(&wheel->milliseconds[timer->jfs % WHEEL_SLOTS], &timer->le, timer);
        return timer->jfs;
    }
    list_append(&wheel->laps[lap % WHEEL_SLOTS], &timer->le, timer);
    return lap * WHEEL_SLOTS;
}

void wheel_add(struct wheel *wheel, struct tmr *timer, uint64_t now_ms)
{
    if (wheel->wake_ms == 0)
        wheel->position_ms = now_ms;

    const uint64_t wake_ms = place(wheel, timer);
    if (wheel->wake_ms == 0 || wake_ms < wheel->wake_ms)
        wheel->wake_ms = wake_ms;
}

static void advance(struct wheel *wheel, uint64_t position_ms)
{
    const uint64_t lap = lap_of(position_ms);
    const bool new_lap = lap != lap_of(wheel->position_ms);

    wheel->position_ms = position_ms;
    for (struct le *le = new_lap ? wheel->laps[lap % WHEEL_SLOTS].head : NULL; le;) {
        struct tmr *timer = le->data;

        le = le->next;
        if (lap_of(timer->jfs) == lap) {
            list_unlink(&timer->le);
            (void)place(wheel, timer);
        }
    }
}

static void fire(struct list *slot)
{
    while (slot->head) {
        struct tmr *timer = slot->head->data;
        tmr_h *handler = timer->th;

        list_unlink(&timer->le);
        timer->th = NULL;
        // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): list_unlink() has moved the head on
        handler(timer->arg);
    }
}

static uint64_t next_wake_ms(const struct wheel *wheel)
{
    const uint64_t lap = lap_of(wheel->position_ms);

    for (uint64_t time_ms = wheel->position_ms; lap_of(time_ms) == lap; time_ms++) {
        if (wheel->milliseconds[time_ms % WHEEL_SLOTS].head)
            return time_ms;
    }
    for (uint64_t later = lap + 1; later <= lap + WHEEL_SLOTS; later++) {
        if (wheel->laps[later % WHEEL_SLOTS].head)
            return later * WHEEL_SLOTS;
    }
    return 0;
}

void wheel_run(struct wheel *wheel, uint64_t now_ms)
{
    while (wheel->wake_ms != 0 && wheel->wake_ms <= now_ms) {
        advance(wheel, wheel->wake_ms);
        fire(&wheel->milliseconds[wheel->position_ms % WHEEL_SLOTS]);
        wheel->wake_ms = next_wake_ms(wheel);
    }
}
