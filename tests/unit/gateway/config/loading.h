/* Loads a configuration from a text, and keeps the remarks. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/config.h"
#include "support/testing.h"

/* The least that a file needs, as its last line. */
#define ROUTING "routing: {default: sip:112@pbx.example}\n"

/* Each remark is a line that begins with its line number: "3: sip.listen: ...". */
static struct {
    char mistakes[8192];
    char warnings[8192];
    unsigned mistake_count;
} remarks;

static inline void keep_remark(bool is_mistake, const char *text, void *path)
{
    char *kept = is_mistake ? remarks.mistakes : remarks.warnings;
    const size_t used = strlen(kept);

    assert_memory_equal(text, path, strlen(path));
    assert_null(strchr(text, '\n'));
    (void)snprintf(kept + used, sizeof(remarks.mistakes) - used, "%s\n", text + strlen(path) + 1);
    remarks.mistake_count += is_mistake;
}

/* NULL after a mistake. The file is in /tmp. */
static inline struct config *load(const char *text)
{
    char path[] = "/tmp/ng112-config-XXXXXX";
    const int file = mkstemp(path);
    struct config *config = NULL;

    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    (void)close(file);
    memset(&remarks, 0, sizeof(remarks));

    const int err = config_load(&config, path, keep_remark, path);
    (void)unlink(path);
    assert_int_equal(err, remarks.mistake_count ? EINVAL : 0);
    assert_int_equal(config == NULL, err != 0);
    return config;
}

static inline struct config *load_good(const char *text)
{
    struct config *config = load(text);

    if (!config) {
        fail_msg("%s\nwas refused:\n%s", text, remarks.mistakes);
        abort(); /* not reached, which cmocka does not tell the analyser */
    }
    return config;
}

static inline void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("expected \"%s\" in:\n%s", part, text);
}

static inline void assert_one_mistake(const char *text, const char *part)
{
    if (load(text) || remarks.mistake_count != 1)
        fail_msg("%s\ngave %u mistakes:\n%s", text, remarks.mistake_count, remarks.mistakes);
    assert_contains(remarks.mistakes, part);
}
