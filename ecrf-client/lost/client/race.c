#include "lost/client/race.h"

#include "base/clock.h"

static void on_slow(void *race)
{
    (void)lost_race_advance(race);
}

static uint64_t head_start_ms(const struct race *race)
{
    const uint64_t now_ms = clock_monotonic_ms();

    if (now_ms >= race->deadline_ms)
        return race->hedge_ms;
    return MIN(race->hedge_ms, (race->deadline_ms - now_ms) / (race->count - race->started + 1));
}

bool lost_race_advance(struct race *race)
{
    enum race_start start = RACE_FAILED;

    tmr_cancel(&race->timer);
    while (start != RACE_RUNNING && race->started < race->count) {
        start = race->starth(race->started++, race->arg);
        race->running += start != RACE_FAILED;
    }
    if (race->started < race->count)
        tmr_start(&race->timer, head_start_ms(race), on_slow, race);
    return race->running > 0;
}

bool lost_race_note_failure(struct race *race)
{
    race->running--;
    return lost_race_advance(race);
}

void lost_race_stop(struct race *race)
{
    race->count = race->started;
    tmr_cancel(&race->timer);
}
