#include <glob.h>
#include <sys/stat.h>

#include "rig.h"

enum outcome {
    PENDING,
    STORED,
    NOT_STORED,
};

static void on_stored(bool stored, void *arg)
{
    *(enum outcome *)arg = stored ? STORED : NOT_STORED;
}

static enum outcome await_call(struct journal_call *call)
{
    enum outcome outcome = PENDING;
    struct journal_wait *wait = NULL;

    assert_int_equal(journal_await(&wait, call, on_stored, &outcome), 0);
    assert_int_equal(outcome, PENDING);
    RUN_UNTIL(outcome != PENDING);
    mem_deref(wait);
    return outcome;
}

/* Through a connection of its own, so it sees only what is committed. */
static int64_t run_sql(const char *sql)
{
    sqlite3_stmt *statement;
    sqlite3 *database;

    assert_int_equal(sqlite3_open(data_path("journal.db"), &database), SQLITE_OK);
    sqlite3_busy_timeout(database, PATIENCE_MS);
    assert_int_equal(sqlite3_prepare_v2(database, sql, -1, &statement, NULL), SQLITE_OK);

    const int64_t number = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : -1;
    sqlite3_finalize(statement);
    sqlite3_close(database);
    return number;
}

static void test_what_was_awaited_is_on_disk(void **state)
{
    struct journal_call *call = start_call();
    enum outcome outcome = PENDING;
    struct journal_wait *wait = NULL;

    (void)state;
    assert_int_equal(journal_await(&wait, call, on_stored, &outcome), 0);
    journal_append(call, "ng112.call.routed", json_object());
    RUN_UNTIL(outcome != PENDING);
    assert_int_equal(outcome, STORED);
    assert_true(run_sql("SELECT count(*) FROM events") >= 1);
    assert_int_equal(await_call(call), STORED);
    assert_int_equal(run_sql("SELECT count(*) FROM events"), 2);
    mem_deref(wait);
    end_call(call);
}

static void test_a_wait_that_is_given_up_stays_silent(void **state)
{
    struct journal_call *call = start_call();
    enum outcome outcome = PENDING;
    struct journal_wait *wait = NULL;

    (void)state;
    assert_int_equal(journal_await(&wait, call, on_stored, &outcome), 0);
    mem_deref(wait);
    assert_int_equal(await_call(call), STORED);
    assert_int_equal(outcome, PENDING);
    end_call(call);
}

static void test_a_failing_disk_is_named_and_catches_up(void **state)
{
    static const struct {
        int error;
        const char *words;
    } faults[] = {{ENOSPC, "the disk is full"}, {EIO, "I/O error"}};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        await_disk();
        disk.write_error = faults[i].error;

        struct journal_call *call = start_call();
        assert_int_equal(await_call(call), NOT_STORED);
        RUN_UNTIL(strstr(health().trouble.text, faults[i].words));
        assert_int_equal(count_events(journal_call_id(call)), 1);

        disk.write_error = 0;
        await_disk();
        assert_int_equal(await_call(call), STORED);
        assert_int_equal(run_sql("SELECT count(*) FROM events"), 2 * i + 1);
        end_call(call);
    }
}

static void test_a_hanging_disk_holds_up_neither_waits_nor_deliveries(void **state)
{
    struct sink *sink = outbox_open(rig.journal, 0, ignore_bell, NULL);
    struct outbox_news news;

    (void)state;
    disk.writes_hang = true;

    struct journal_call *call = start_call();
    outbox_collect(sink, &news);
    assert_true(news.events.count == 0 || !health().writable);
    assert_int_equal(await_call(call), NOT_STORED);
    RUN_UNTIL(!health().writable);
    assert_non_null(strstr(health().trouble.text, "has not answered"));

    if (news.events.count == 0)
        outbox_collect(sink, &news);
    assert_int_equal(news.events.count, 1);
    (void)outbox_confirm(sink, news.events.events[0]);
    event_list_clear(&news.events);

    disk.writes_hang = false;
    await_disk();
    RUN_UNTIL(run_sql("SELECT count(*) FROM outbox") == 0);
    assert_int_equal(run_sql("SELECT count(*) FROM events"), 1);
    outbox_close(sink);
    end_call(call);
}

static void test_a_disk_that_is_full_from_the_start_is_no_failure(void **state)
{
    (void)state;
    close_journal();
    assert_int_equal(remove(data_path("journal.db")), 0);
    disk.write_error = ENOSPC;
    reopen_journal();
    end_call(start_call());
    assert_false(health().writable);

    disk.write_error = 0;
    await_disk();
    assert_int_equal(run_sql("SELECT count(*) FROM outbox"), 2);
}

static void test_when_memory_runs_out_msds_are_dropped_last(void **state)
{
    static char padding[64 * 1024];
    struct journal_call *car = NULL;

    (void)state;
    disk.write_error = ENOSPC;
    end_call(start_call());
    RUN_UNTIL(!health().writable);

    struct journal_call *talker = start_call();
    assert_int_equal(journal_call_alloc(&car, rig.journal), 0);
    journal_append(car, "ng112.msd.received", json_object());
    memset(padding, 'x', sizeof(padding) - 1);
    for (int i = 0; i < 600; i++)
        journal_append(talker, "ng112.location.updated", json_string(padding));
    assert_in_range(health().unwritten_events, 450, 516);
    assert_int_equal(health().unwritten_events + health().dropped_events, 604);

    disk.write_error = 0;
    await_disk();
    assert_int_equal(count_events(journal_call_id(car)), 1);
    assert_int_equal(await_call(talker), NOT_STORED);
    end_call(car);
    end_call(talker);
}

static void test_a_call_left_open_is_ended_with_a_number_that_no_event_had(void **state)
{
    struct journal_call *call = start_call();
    char id[JOURNAL_CALL_ID_SIZE];

    (void)state;
    str_ncpy(id, journal_call_id(call), sizeof(id));
    journal_append(call, "ng112.call.answered", json_object());
    mem_deref(call);
    end_call(start_call());
    reopen_journal();
    reopen_journal();
    await_disk();

    json_t *answer = ask((struct history_question){.topic = HISTORY_EVENTS}, id);
    const json_t *ended = json_array_get(json_object_get(answer, "events"), 2);
    assert_string_equal(text_at(ended, "sequence"), "1000000000");
    assert_string_equal(text_at(json_object_get(ended, "data"), "reason"), "gateway-restarted");
    assert_true(json_is_true(json_object_get(json_object_get(ended, "data"), "answered")));
    assert_int_equal(run_sql("SELECT count(*) FROM outbox"), 5);
    json_decref(answer);
}

static void test_only_this_user_can_read_the_files(void **state)
{
    static const char *const names[] = {".", "journal.db", "journal.db-wal", "journal.db-shm"};
    struct stat status;

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        assert_int_equal(stat(data_path(names[i]), &status), 0);
        assert_int_equal(status.st_mode & (S_IRWXG | S_IRWXO), 0);
    }
}

static void test_a_second_gateway_is_refused(void **state)
{
    struct journal *second = NULL;
    struct problem problem;

    (void)state;
    assert_int_not_equal(journal_open(&second, &rig.config, &problem), 0);
    assert_non_null(strstr(problem.text, "another gateway"));
}

static void test_a_newer_format_is_refused_and_left_alone(void **state)
{
    struct problem problem;

    (void)state;
    close_journal();
    run_sql("PRAGMA user_version = 99");
    assert_int_not_equal(journal_open(&rig.journal, &rig.config, &problem), 0);
    assert_non_null(strstr(problem.text, "format version 99"));
    assert_int_equal(run_sql("PRAGMA user_version"), 99);
}

static void spoil_file_from(long offset)
{
    FILE *file = fopen(data_path("journal.db"), "r+");

    assert_non_null(file);
    assert_int_equal(fseek(file, offset, SEEK_SET), 0);
    for (int i = 0; i < 40000; i++)
        assert_int_equal(fputc('?', file), '?');
    assert_int_equal(fclose(file), 0);
}

static void test_a_damaged_file_is_kept_and_a_new_one_begun(void **state)
{
    static const long offsets[] = {0, 4096};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
        glob_t kept;

        close_journal();
        spoil_file_from(offsets[i]);
        reopen_journal();
        end_call(start_call());
        await_disk();
        assert_non_null(strstr(health().warning.text, "journal-damaged-"));
        assert_int_equal(run_sql("SELECT count(*) FROM events"), 2);
        assert_int_equal(glob(data_path("journal-damaged-*.db"), 0, NULL, &kept), 0);
        assert_int_equal(kept.gl_pathc, i + 1);
        globfree(&kept);
    }
}

static void test_a_sound_file_is_not_given_up_over_a_failed_read(void **state)
{
    (void)state;
    end_call(start_call());
    close_journal();
    disk.read_error = EIO;
    reopen_journal();
    RUN_UNTIL(!health().writable);
    disk.read_error = 0;
    await_disk();
    assert_string_equal(health().warning.text, "");
    assert_int_equal(run_sql("SELECT count(*) FROM events"), 2);
}

static void test_a_file_that_is_deleted_in_use_swallows_no_event(void **state)
{
    (void)state;
    end_call(start_call());
    await_disk();
    assert_int_equal(remove(data_path("journal.db")), 0);
    end_call(start_call());
    await_disk();
    assert_non_null(strstr(health().warning.text, "removed"));
    assert_int_equal(run_sql("SELECT count(*) FROM events"), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIGGED(test_what_was_awaited_is_on_disk),
        RIGGED(test_a_wait_that_is_given_up_stays_silent),
        RIGGED(test_a_failing_disk_is_named_and_catches_up),
        RIGGED(test_a_hanging_disk_holds_up_neither_waits_nor_deliveries),
        RIGGED(test_a_disk_that_is_full_from_the_start_is_no_failure),
        RIGGED(test_when_memory_runs_out_msds_are_dropped_last),
        RIGGED(test_a_call_left_open_is_ended_with_a_number_that_no_event_had),
        RIGGED(test_only_this_user_can_read_the_files),
        RIGGED(test_a_second_gateway_is_refused),
        RIGGED(test_a_newer_format_is_refused_and_left_alone),
        RIGGED(test_a_damaged_file_is_kept_and_a_new_one_begun),
        RIGGED(test_a_sound_file_is_not_given_up_over_a_failed_read),
        RIGGED(test_a_file_that_is_deleted_in_use_swallows_no_event),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
