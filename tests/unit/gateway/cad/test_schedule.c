/* The schedule over a real journal, with a CAD and a clock that the tests play. */
#include "../journal/rig.h"
#include "cad/schedule.h"

static struct sink *sink;
static struct schedule *schedule;
static uint64_t now_ms;
static uint64_t seed;
static json_t *taken; /* each call's latest sequence */
static size_t taken_count;

typedef bool(verdict_h)(const struct event *event);

static void stop_delivering(void)
{
    schedule = mem_deref(schedule);
    outbox_close(sink);
}

static void start_delivering(void)
{
    sink = outbox_open(rig.journal, 0, ignore_bell, NULL);
    assert_int_equal(schedule_alloc(&schedule, sink), 0);
}

static void restart(void)
{
    stop_delivering();
    reopen_journal();
    start_delivering();
}

static int set_up(void **state)
{
    set_rig_up(state);
    start_delivering();
    taken = json_object();
    taken_count = 0;
    seed = 112;
    return 0;
}

static int tear_down(void **state)
{
    stop_delivering();
    json_decref(taken);
    return take_rig_down(state);
}

/* Offers whatever is ready, and fails on an event that is repeated, skipped or out of order. */
static size_t play_cad(verdict_h *takes)
{
    now_ms += 100;
    (void)schedule_update(schedule, now_ms);
    for (enum lane_state state = 0; state < LANE_READY_STATES; state++) {
        for (struct lane *lane; (lane = schedule_take(schedule, state));) {
            struct event *event = lane_next(lane);

            assert_int_equal(event->sequence, json_integer_value(json_object_get(taken, event->call_id)) + 1);
            if (!takes(event)) {
                schedule_failed(schedule, lane, event->sequence % 2, now_ms);
                continue;
            }
            json_object_set_new(taken, event->call_id, json_integer(event->sequence));
            taken_count++;
            schedule_succeeded(schedule, lane, event);
        }
    }
    return taken_count;
}

static bool takes_all(const struct event *event)
{
    return event != NULL;
}

static bool takes_none(const struct event *event)
{
    return event == NULL;
}

static bool takes_no_poison(const struct event *event)
{
    return strcmp(event->type, "poison") != 0;
}

static bool takes_some(const struct event *event)
{
    return event && seeded_random(&seed) % 3 == 0;
}

static void test_the_back_off_grows_to_five_seconds(void **state)
{
    static const uint64_t back_offs_ms[] = {250, 500, 1000, 2000, 4000, 5000, 5000};
    struct lane *lane;

    (void)state;
    end_call(start_call());
    await_disk();
    (void)schedule_update(schedule, now_ms);
    lane = schedule_take(schedule, LANE_LIVE);
    for (size_t i = 0; i < 40; i++) {
        const uint64_t failed_ms = now_ms;

        schedule_failed(schedule, lane, false, now_ms);
        while (!schedule_take(schedule, LANE_RETRY))
            (void)schedule_update(schedule, now_ms += 50);
        assert_int_equal(now_ms - failed_ms, back_offs_ms[MIN(i, ARRAY_SIZE(back_offs_ms) - 1)]);
    }
}

static void test_more_refused_calls_than_memory_holds_hold_up_no_other(void **state)
{
    (void)state;
    for (int i = 0; i < 1500; i++) {
        struct journal_call *call = start_call();

        journal_append(call, "poison", json_object());
        end_call(call);
    }
    end_call(start_call());
    restart();
    end_call(start_call());
    RUN_UNTIL(play_cad(takes_no_poison) == 1500 + 4);
    assert_true(schedule_has_failures(schedule));

    RUN_UNTIL(play_cad(takes_all) == 3 * 1500 + 4);
    assert_false(schedule_has_failures(schedule));
    RUN_UNTIL(outbox_backlog(sink) == 0);
}

static void test_a_long_call_keeps_its_order_when_its_events_leave_memory(void **state)
{
    struct journal_call *call = start_call();

    (void)state;
    for (int i = 0; i < 10 * LANE_PAGE_EVENTS; i++) {
        journal_append(call, "ng112.location.updated", json_object());
        if (i % 100 == 0)
            await_disk();
        play_cad(takes_none);
    }
    end_call(call);
    RUN_UNTIL(play_cad(takes_all) == 10 * LANE_PAGE_EVENTS + 2);
}

static void test_a_backlog_leaves_a_full_disk_once(void **state)
{
    (void)state;
    for (int i = 0; i < 700; i++)
        end_call(start_call());
    restart();
    disk.write_error = ENOSPC;
    end_call(start_call());
    RUN_UNTIL(play_cad(takes_some) == 1402);

    disk.write_error = 0;
    await_disk();
    restart();
    assert_int_equal(outbox_backlog(sink), 0);
}

static void test_every_event_arrives_once_and_in_order_whatever_fails(void **state)
{
    struct journal_call *calls[40] = {0};
    verdict_h *cad = takes_all;

    (void)state;
    for (int step = 0; step < 12000; step++) {
        struct journal_call **call = &calls[seeded_random(&seed) % ARRAY_SIZE(calls)];

        if (!*call) {
            *call = start_call();
        } else if (seeded_random(&seed) % 2 && call != calls) {
            end_call(*call);
            *call = NULL;
        } else {
            journal_append(*call, "ng112.location.updated", json_object());
        }
        if (step % 1500 == 0) {
            cad = (verdict_h *[]){takes_none, takes_none, takes_some, takes_all}[step / 1500 % 4];
            disk.write_error = step == 3000 || step == 10500 ? EIO : 0;
            if (!disk.write_error)
                await_disk();
        }
        if (step % 50 == 0) {
            play_cad(cad);
            run_loop_briefly(UINT64_MAX, "");
        }
    }
    disk.write_error = 0;
    RUN_UNTIL(play_cad(takes_all) == health().appended_events);
    RUN_UNTIL(outbox_backlog(sink) == 0);
    for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
        mem_deref(calls[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_the_back_off_grows_to_five_seconds, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_more_refused_calls_than_memory_holds_hold_up_no_other, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_a_long_call_keeps_its_order_when_its_events_leave_memory, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_a_backlog_leaves_a_full_disk_once, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_every_event_arrives_once_and_in_order_whatever_fails, set_up,
                                        tear_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
