/* A journal in a folder of its own, on a disk that a test can fill, break or stall. For one file a program.
 */
#pragma once

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <sqlite3.h>

#include "base/clock.h"
#include "journal/health.h"
#include "journal/history.h"
#include "journal/outbox.h"
#include "support/testing.h"

enum {
    PATIENCE_MS = 60000,
};

static struct {
    char folder[64];
    char data_dir[128];
    struct webhook_config webhooks[3];
    struct config config;
    struct journal *journal;
} rig;

static struct {
    atomic_int write_error;
    atomic_int read_error;
    atomic_bool writes_hang;
    atomic_bool reads_hang;
} disk;

static inline ssize_t disk_write(int file, const void *bytes, size_t size, off_t offset)
{
    while (disk.writes_hang)
        usleep(1000);
    errno = disk.write_error;
    return errno ? -1 : pwrite(file, bytes, size, offset);
}

static inline ssize_t disk_read(int file, void *bytes, size_t size, off_t offset)
{
    while (disk.reads_hang)
        usleep(1000);
    errno = offset > 0 ? disk.read_error : 0;
    return errno ? -1 : pread(file, bytes, size, offset);
}

static inline void leave_loop(void *unused)
{
    (void)unused;
    re_cancel();
}

static inline void run_loop_briefly(uint64_t deadline_ms, const char *awaited)
{
    struct tmr timer;

    if (clock_monotonic_ms() > deadline_ms)
        fail_msg("gave up waiting for %s", awaited);
    tmr_init(&timer);
    tmr_start(&timer, 1, leave_loop, NULL);
    re_main(NULL);
}

#define RUN_UNTIL(condition)                                                                                 \
    for (const uint64_t give_up_ms = clock_monotonic_ms() + PATIENCE_MS; !(condition);)                      \
    run_loop_briefly(give_up_ms, #condition)

static inline struct journal_health health(void)
{
    struct journal_health now;

    journal_get_health(rig.journal, &now);
    return now;
}

static inline void close_journal(void)
{
    rig.journal = mem_deref(rig.journal);
}

static inline void reopen_journal(void)
{
    close_journal();
    assert_int_equal(journal_open(&rig.journal, &rig.config, NULL), 0);
}

static inline void await_disk(void)
{
    RUN_UNTIL(health().writable && health().unwritten_events == 0);
}

static inline const char *data_path(const char *name)
{
    static char path[PATH_MAX];

    (void)snprintf(path, sizeof(path), "%s/%s", rig.data_dir, name);
    return path;
}

static inline struct journal_call *start_call(void)
{
    struct journal_call *call = NULL;

    assert_int_equal(journal_call_alloc(&call, rig.journal), 0);
    journal_append(call, EVENT_CALL_STARTED, json_pack("{s:s}", "class", "ecall"));
    return call;
}

static inline void end_call(struct journal_call *call)
{
    journal_append(call, EVENT_CALL_ENDED, json_pack("{s:s}", "reason", "caller-hung-up"));
    mem_deref(call);
}

static inline void ignore_bell(void *unused)
{
    (void)unused;
}

/* NULL if there is no such call. */
static inline json_t *ask(struct history_question question, const char *call_id)
{
    json_t *answer = NULL;

    str_ncpy(question.call_id, call_id, sizeof(question.call_id));
    question.limit = question.limit ? question.limit : 1000;

    struct history_query *query = history_ask(rig.journal, &question, ignore_bell, NULL);
    RUN_UNTIL(history_is_answered(query));
    (void)history_take_answer(&answer, query);
    history_free(query);
    return answer;
}

static inline size_t count_events(const char *call_id)
{
    json_t *answer = ask((struct history_question){.topic = HISTORY_EVENTS}, call_id);
    const size_t count = json_array_size(json_object_get(answer, "events"));

    json_decref(answer);
    return count;
}

static inline const char *text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    assert_non_null(text);
    return text;
}

/* One webhook is configured. */
static inline int set_rig_up(void **state)
{
    sqlite3_vfs *files = sqlite3_vfs_find(NULL);

    (void)state;
    libre_init();
    assert_int_equal(files->xSetSystemCall(files, "pwrite64", (sqlite3_syscall_ptr)disk_write), SQLITE_OK);
    assert_int_equal(files->xSetSystemCall(files, "pread64", (sqlite3_syscall_ptr)disk_read), SQLITE_OK);
    str_ncpy(rig.folder, "/tmp/ng112-journal-XXXXXX", sizeof(rig.folder));
    assert_non_null(mkdtemp(rig.folder));
    (void)snprintf(rig.data_dir, sizeof(rig.data_dir), "%s/var/data", rig.folder);
    rig.webhooks[0] = (struct webhook_config){.name = "cad", .url = "http://cad.test/"};
    rig.config = (struct config){.node = "gw 1.test", .data_dir = rig.data_dir, .cad = {rig.webhooks, 1}};
    reopen_journal();
    await_disk();
    return 0;
}

static inline int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static inline int take_rig_down(void **state)
{
    (void)state;
    disk.write_error = disk.read_error = 0;
    disk.writes_hang = disk.reads_hang = false;
    close_journal();
    libre_close();
    return nftw(rig.folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

#define RIGGED(test) cmocka_unit_test_setup_teardown(test, set_rig_up, take_rig_down)
