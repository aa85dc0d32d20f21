#include "rig.h"

static void append(struct journal_call *call, const char *type, const char *data)
{
    journal_append(call, type, json_loads(data, 0, NULL));
}

static void test_an_event_is_a_cloudevent(void **state)
{
    struct journal_call *call = start_call();
    json_t *answer = ask((struct history_question){.topic = HISTORY_EVENTS}, journal_call_id(call));
    const json_t *event = json_array_get(json_object_get(answer, "events"), 0);
    char id[EVENT_ID_SIZE];

    (void)state;
    assert_string_equal(text_at(event, "specversion"), "1.0");
    assert_string_equal(text_at(event, "id"), event_id(id, journal_call_id(call), 1));
    assert_string_equal(text_at(event, "source"), "ng112://gw%201.test");
    assert_string_equal(text_at(event, "type"), "ng112.call.started");
    assert_string_equal(text_at(event, "subject"), journal_call_id(call));
    assert_string_equal(text_at(event, "datacontenttype"), "application/json");
    assert_string_equal(text_at(event, "sequence"), "0000000001");
    assert_int_equal(strlen(text_at(event, "time")), CLOCK_TEXT_SIZE - 1);
    assert_string_equal(text_at(json_object_get(event, "data"), "class"), "ecall");
    json_decref(answer);
    end_call(call);
}

static void test_a_summary_has_the_latest_of_each_kind(void **state)
{
    struct journal_call *call = start_call();

    (void)state;
    append(call, "ng112.msd.received", "{\"msd\": {\"vin\": \"first\"}}");
    append(call, "ng112.location.updated", "{\"source\": \"msd\", \"location\": \"car\"}");
    append(call, "ng112.location.updated", "{\"source\": \"pidf-lo\", \"location\": \"old\"}");
    append(call, "ng112.call.routed", "{\"uri\": \"sip:dead\"}");
    await_disk();
    append(call, "ng112.call.routed", "{\"uri\": \"sip:default\"}");
    append(call, "ng112.location.updated", "{\"source\": \"pidf-lo\", \"location\": \"new\"}");
    append(call, "ng112.msd.received", "{\"msd\": {\"vin\": \"second\"}}");
    append(call, "ng112.msd.failed", "{\"msd\": {\"vin\": \"salvaged\"}}");

    json_t *summary = ask((struct history_question){.topic = HISTORY_CALL}, journal_call_id(call));
    const json_t *locations = json_object_get(summary, "locations");
    assert_string_equal(text_at(summary, "state"), "active");
    assert_string_equal(text_at(summary, "class"), "ecall");
    assert_string_equal(text_at(summary, "msd_status"), "received");
    assert_string_equal(text_at(json_object_get(summary, "msd"), "vin"), "second");
    assert_string_equal(text_at(json_object_get(summary, "route"), "uri"), "sip:default");
    assert_string_equal(text_at(json_object_get(locations, "msd"), "location"), "car");
    assert_string_equal(text_at(json_object_get(locations, "pidf-lo"), "location"), "new");
    assert_true(json_is_null(json_object_get(summary, "answered_at")));
    json_decref(summary);
    end_call(call);
}

static void test_events_come_in_pages(void **state)
{
    struct journal_call *call = start_call();
    struct history_question question = {.topic = HISTORY_EVENTS, .limit = 2};

    (void)state;
    append(call, "ng112.call.routed", "{}");
    append(call, "ng112.call.answered", "{}");

    json_t *page = ask(question, journal_call_id(call));
    assert_int_equal(json_array_size(json_object_get(page, "events")), 2);
    assert_string_equal(text_at(page, "next_cursor"), "0000000002");
    json_decref(page);

    question.after_sequence = 2;
    page = ask(question, journal_call_id(call));
    assert_int_equal(json_array_size(json_object_get(page, "events")), 1);
    assert_true(json_is_null(json_object_get(page, "next_cursor")));
    json_decref(page);
    end_call(call);
}

enum {
    CALLS = 60,
};

static void check_pages(char ids[CALLS][JOURNAL_CALL_ID_SIZE], struct journal_call *active[CALLS],
                        enum history_state wanted)
{
    char cursor[JOURNAL_CALL_ID_SIZE] = "";
    json_t *listed = json_array();
    size_t next = 0;

    do {
        json_t *page =
            ask((struct history_question){.topic = HISTORY_CALLS, .state = wanted, .limit = 7}, cursor);
        const char *next_cursor = json_string_value(json_object_get(page, "next_cursor"));

        json_array_extend(listed, json_object_get(page, "calls"));
        str_ncpy(cursor, next_cursor ? next_cursor : "", sizeof(cursor));
        json_decref(page);
    } while (cursor[0]);

    for (int i = CALLS - 1; i >= 0; i--) {
        if (wanted == HISTORY_ANY || (wanted == HISTORY_ACTIVE) == (active[i] != NULL))
            assert_string_equal(text_at(json_array_get(listed, next++), "id"), ids[i]);
    }
    assert_int_equal(json_array_size(listed), next);
    json_decref(listed);
}

static void test_lists_join_disk_and_memory_newest_first(void **state)
{
    char ids[CALLS][JOURNAL_CALL_ID_SIZE];
    struct journal_call *active[CALLS];
    uint64_t seed = 112;

    (void)state;
    for (uint32_t i = 0; i < CALLS; i++) {
        const uint32_t ending = seeded_random(&seed) % (i + 1);

        if (i == CALLS / 2) {
            await_disk();
            disk.write_error = ENOSPC;
        }
        active[i] = start_call();
        str_ncpy(ids[i], journal_call_id(active[i]), sizeof(ids[i]));
        if (active[ending])
            end_call(active[ending]);
        active[ending] = NULL;
    }
    check_pages(ids, active, HISTORY_ANY);
    check_pages(ids, active, HISTORY_ACTIVE);
    check_pages(ids, active, HISTORY_ENDED);
    for (size_t i = 0; i < CALLS; i++)
        mem_deref(active[i]);
}

static void test_when_reading_hangs_memory_answers_and_says_so(void **state)
{
    const struct history_question question = {.topic = HISTORY_CALLS, .limit = 10};
    json_t *answer = NULL;

    (void)state;
    end_call(start_call());
    await_disk();
    disk.reads_hang = disk.writes_hang = true;
    end_call(start_call());

    struct history_query *query = history_ask(rig.journal, &question, ignore_bell, NULL);
    RUN_UNTIL(!health().writable);
    assert_false(history_is_answered(query));
    assert_int_equal(history_take_answer(&answer, query), 0);
    assert_true(json_is_true(json_object_get(answer, "partial")));
    assert_int_equal(json_array_size(json_object_get(answer, "calls")), 1);
    json_decref(answer);
    history_free(query);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIGGED(test_an_event_is_a_cloudevent),
        RIGGED(test_a_summary_has_the_latest_of_each_kind),
        RIGGED(test_events_come_in_pages),
        RIGGED(test_lists_join_disk_and_memory_newest_first),
        RIGGED(test_when_reading_hangs_memory_answers_and_says_so),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
