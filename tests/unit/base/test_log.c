#include "support/testing.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"

static int real_stderr;
static int pipe_ends[2];

static int capture(void **state)
{
    (void)state;
    real_stderr = dup(STDERR_FILENO);
    return pipe(pipe_ends) != 0 || dup2(pipe_ends[1], STDERR_FILENO) < 0;
}

static int release(void **state)
{
    (void)state;
    return dup2(real_stderr, STDERR_FILENO) < 0 || close(real_stderr) || close(pipe_ends[0]) ||
           close(pipe_ends[1]);
}

static const char *read_some(void)
{
    static char text[8192];
    const ssize_t size = read(pipe_ends[0], text, sizeof(text) - 1);

    assert_true(size > 0);
    text[size] = '\0';
    return text;
}

static void test_a_callers_text_cannot_forge_a_line(void **state)
{
    (void)state;
    log_personal("id", "not asked for");
    log_info("id", "from %s", "Pärnu\r\nerror \x1b\xff");
    assert_string_equal(strchr(read_some(), ' '), " info [id] from Pärnu\\x0d\\x0aerror \\x1b\\xff\n");
}

static void test_a_reader_that_stalls_costs_lines_and_stalls_no_one(void **state)
{
    char earlier[32] = "";

    (void)state;
    assert_int_equal(log_start_writer(), 0);
    for (int line = 0; line < 2000; line++)
        log_info(NULL, "%1000s", "far more than the pipe and the backlog hold");

    /* A read may end within the word. */
    for (;;) {
        char joined[8192 + sizeof(earlier)];
        const int size = snprintf(joined, sizeof(joined), "%s%s", earlier, read_some());

        if (strstr(joined, "log lines were dropped"))
            break;
        (void)snprintf(earlier, sizeof(earlier), "%.31s", joined + (size > 31 ? size - 31 : 0));
    }
    log_stop_writer();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_a_callers_text_cannot_forge_a_line, capture, release),
        cmocka_unit_test_setup_teardown(test_a_reader_that_stalls_costs_lines_and_stalls_no_one, capture,
                                        release),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
