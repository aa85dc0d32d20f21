#include "support/testing.h"

#include "stack/wheel.h"

enum {
    TIMERS = 200,
    FULL_TURN_MS = WHEEL_SLOTS * WHEEL_SLOTS,
};

/* The model: each timer's time, and the order in which the timers were started. */
static struct entry {
    struct tmr timer;
    uint64_t due_ms;
    uint64_t serial;
    bool running;
} entries[TIMERS];

static struct wheel wheel;
static uint64_t now_ms = 1;
static uint64_t seed = 3261;
static uint64_t serials;
static unsigned fired;

static const struct entry *earliest(void)
{
    const struct entry *best = NULL;

    for (const struct entry *entry = entries; entry < entries + TIMERS; entry++) {
        if (entry->running && (!best || entry->due_ms < best->due_ms ||
                               (entry->due_ms == best->due_ms && entry->serial < best->serial)))
            best = entry;
    }
    return best;
}

static uint64_t random_span_ms(void)
{
    static const uint32_t scales[] = {1, 4, 4, 50, 3 * WHEEL_SLOTS, 40000, 3 * FULL_TURN_MS};
    const uint32_t scale = scales[seeded_random(&seed) % ARRAY_SIZE(scales)];

    return seeded_random(&seed) % scale;
}

static void on_fire(void *arg);

static void start(struct entry *entry, uint64_t delay_ms)
{
    list_unlink(&entry->timer.le);
    *entry = (struct entry){
        {.th = on_fire, .arg = entry, .jfs = now_ms + delay_ms}, now_ms + delay_ms, serials++, true};
    wheel_add(&wheel, &entry->timer, now_ms);
}

static void cancel(struct entry *entry)
{
    list_unlink(&entry->timer.le);
    entry->running = false;
}

static void start_or_cancel_one(void)
{
    struct entry *entry = &entries[seeded_random(&seed) % TIMERS];

    if (seeded_random(&seed) % 4 == 0)
        cancel(entry);
    else
        start(entry, random_span_ms());
}

static void on_fire(void *arg)
{
    struct entry *entry = arg;

    assert_ptr_equal(entry, earliest());
    assert_true(entry->due_ms <= now_ms);
    assert_null(entry->timer.th);
    entry->running = false;
    fired++;
    if (entry->serial % 3 == 0)
        start_or_cancel_one();
}

static void test_the_wheel_fires_what_a_sorted_list_would(void **state)
{
    (void)state;
    for (int step = 0; step < 50000; step++) {
        start_or_cancel_one();
        if (seeded_random(&seed) % 4 != 0)
            continue;
        now_ms += step % 50 == 0 ? random_span_ms() : seeded_random(&seed) % 30;
        wheel_run(&wheel, now_ms);

        const struct entry *next = earliest();
        if (next)
            assert_in_range(wheel.wake_ms, now_ms + 1, next->due_ms);
    }
    assert_true(fired > 10000);
}

static void test_a_long_timer_wakes_the_loop_twice_and_then_never(void **state)
{
    unsigned wakes = 0;

    (void)state;
    for (size_t i = 0; i < TIMERS; i++)
        cancel(&entries[i]);
    wheel = (struct wheel){.wake_ms = 0};
    now_ms = 5;
    serials = 1;
    start(&entries[0], 900000);
    for (; wheel.wake_ms != 0; wakes++) {
        now_ms = wheel.wake_ms;
        wheel_run(&wheel, now_ms);
    }
    assert_int_equal(now_ms, 900005);
    assert_int_equal(wakes, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_wheel_fires_what_a_sorted_list_would),
        cmocka_unit_test(test_a_long_timer_wakes_the_loop_twice_and_then_never),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
